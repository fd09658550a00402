//! The core as a WebAssembly module. `page/core.ts` is the other side.
//!
//! The page writes a message of text and numbers, calls [`call`], and reads the answer from the same
//! two buffers. The text's first line is the command.

mod commands;

use std::cell::RefCell;

use evalue_core::error::Error;

#[derive(Debug, Default)]
struct Message {
    text: Vec<u8>,
    numbers: Vec<f64>,
}

thread_local! {
    static MESSAGE: RefCell<Message> = RefCell::default();
}

#[unsafe(no_mangle)]
extern "C" fn reserve(bytes: usize, count: usize) {
    MESSAGE.set(Message { text: vec![0; bytes], numbers: vec![0.0; count] });
}

/// The address and length of the text, then those of the numbers.
#[unsafe(no_mangle)]
extern "C" fn layout(which: usize) -> usize {
    MESSAGE.with_borrow_mut(|Message { text, numbers }| {
        [text.as_mut_ptr() as usize, text.len(), numbers.as_mut_ptr() as usize, numbers.len()]
            [which]
    })
}

/// Whether it succeeded. If not, the text says why, and any numbers are the input at fault and the
/// one that it conflicts with.
#[unsafe(no_mangle)]
extern "C" fn call() -> bool {
    let asked = MESSAGE.take();
    let text = String::from_utf8_lossy(&asked.text);
    let (command, body) = text.split_once('\n').unwrap_or((&text, ""));
    let answer = commands::answer(command, body, &asked.numbers);
    let has_succeeded = answer.is_ok();
    MESSAGE.set(answer.unwrap_or_else(|error| match error {
        Error::Element(fault) => {
            let inputs = [Some(fault.input), fault.other].into_iter().flatten();
            Message { text: fault.rule.into(), numbers: inputs.map(|i| i as f64).collect() }
        }
        other => Message { text: other.to_string().into(), numbers: vec![] },
    }));
    has_succeeded
}
