//! Between numbers and the text of tables.

use evalue_core::text::csv::{self, Field};
use evalue_core::text::split::Splitter;
use evalue_core::text::{figures, texts};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use crate::call::{Array, detached, guarded, slices};

/// A row of kinds and one of marks, and rows of estimates, lower limits and upper limits.
type Parsed<'py> = (Bound<'py, PyArray2<u8>>, Bound<'py, PyArray2<f64>>);

type Bytes<'py> = Bound<'py, PyArray1<u8>>;

#[pyclass(frozen, module = "evalue._core")]
pub struct Texts(texts::Texts);

fn thirds<T>(values: &mut [T], len: usize) -> [&mut [T]; 3] {
    let (first, rest) = values.split_at_mut(len);
    let (second, third) = rest.split_at_mut(len);
    [first, second, third]
}

#[pymethods]
impl Texts {
    #[new]
    fn new(cells: Vec<Bound<PyString>>) -> Self {
        Texts(cells.iter().map(|cell| cell.to_string_lossy()).collect())
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn tolist<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, (0..self.0.len()).map(|row| self.0.get(row)))
    }

    /// The UTF-8 bytes, and the offsets of the cells' edges, as Arrow lays them out.
    fn buffers<'py>(&self, py: Python<'py>) -> (Bytes<'py>, Bound<'py, PyArray1<i64>>) {
        let (text, ends) = self.0.parts();
        let edges = std::iter::once(0).chain(ends.iter().map(|&end| end as i64));
        (PyArray1::from_slice(py, text.as_bytes()), PyArray1::from_iter(py, edges))
    }

    fn take(&self, rows: Vec<usize>) -> PyResult<Self> {
        guarded(|| self.0.take(&rows)).map(Texts)
    }

    fn parse<'py>(&self, py: Python<'py>) -> PyResult<Parsed<'py>> {
        let len = self.0.len();
        let parsed: Parsed =
            (PyArray2::zeros(py, [2, len], false), PyArray2::zeros(py, [3, len], false));
        let (mut codes, mut values) = (parsed.0.readwrite(), parsed.1.readwrite());
        let ([kinds, marks, _], values) =
            (thirds(codes.as_slice_mut()?, len), thirds(values.as_slice_mut()?, len));
        detached(py, None, |runner| self.0.parse([kinds, marks], values, runner))?;
        Ok(parsed)
    }

    fn spelling<'py>(
        &self,
        py: Python<'py>,
        words: Vec<(String, u8)>,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let mut found = vec![0; self.0.len()];
        detached(py, None, |runner| self.0.spelling(&words, &mut found, runner))?;
        Ok(found.into_pyarray(py))
    }

    fn containing(&self, needles: Vec<String>, joiners: Vec<String>) -> Vec<usize> {
        self.0.containing(&needles, &joiners)
    }

    fn distinct<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray1<usize>>, Self) {
        let (places, found) = self.0.distinct();
        (places.into_pyarray(py), Texts(found))
    }
}

/// The first rows of delimited text.
#[pyfunction]
pub fn split_rows(
    text: &str,
    separator: u8,
    most: usize,
    lenient: bool,
) -> PyResult<Vec<Vec<String>>> {
    let rows = guarded(|| Splitter::new(text, separator).rows(most, lenient))?;
    Ok(rows.into_iter().map(|row| row.into_iter().map(String::from).collect()).collect())
}

/// The columns of the rows from `first` on, and the rows that were too long for them.
#[pyfunction]
pub fn split_columns(
    py: Python,
    text: &str,
    separator: u8,
    first: usize,
    width: usize,
) -> PyResult<(Vec<Texts>, Vec<usize>)> {
    let body = detached(py, None, |runner| {
        let mut splitter = Splitter::new(text, separator);
        splitter.rows(first, false)?;
        splitter.body(width, runner)
    })?;
    Ok((body.columns.into_iter().map(Texts).collect(), body.overlong))
}

#[derive(FromPyObject)]
pub enum Written<'py> {
    Numbers(Array<'py>),
    Texts(Bound<'py, Texts>),
    Coded(PyReadonlyArray1<'py, u32>, Bound<'py, Texts>),
}

#[pyfunction]
pub fn csv_lines<'py>(
    py: Python<'py>,
    columns: Vec<Written>,
    start: usize,
    stop: usize,
    separator: u8,
) -> PyResult<Vec<Bytes<'py>>> {
    let fields = columns.iter().map(|column| {
        Ok(match column {
            Written::Numbers(values) => Field::Numbers(values.as_slice()?),
            Written::Texts(texts) => Field::Texts(&texts.get().0),
            Written::Coded(codes, texts) => Field::Coded(codes.as_slice()?, &texts.get().0),
        })
    });
    let fields = fields.collect::<PyResult<Vec<_>>>()?;
    let pieces = detached(py, None, |runner| csv::lines(&fields, start..stop, separator, runner))?;
    Ok(pieces.into_iter().map(|piece| piece.into_pyarray(py)).collect())
}

#[pyfunction]
pub fn grid_lines<'py>(
    py: Python<'py>,
    axes: Vec<Array>,
    first: u64,
    results: Vec<Array>,
) -> PyResult<Vec<Bytes<'py>>> {
    let (axes, results) = (slices(&axes)?, slices(&results)?);
    let pieces = detached(py, None, |runner| csv::grid_lines(&axes, first, &results, runner))?;
    Ok(pieces.into_iter().map(|piece| piece.into_pyarray(py)).collect())
}

#[pyfunction]
pub fn rounded(value: f64, digits: u8) -> String {
    figures::rounded(value, digits.into())
}

#[pyfunction]
pub fn exact(value: f64) -> String {
    figures::exact(value)
}

#[pyfunction]
pub fn points(share: f64, digits: u8) -> String {
    figures::points(share, digits.into())
}
