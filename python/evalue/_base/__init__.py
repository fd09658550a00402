"""What every layer needs: errors, inputs, files, memory and printing."""
