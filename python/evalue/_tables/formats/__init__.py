"""A small reader for each format, each of which gives a grid."""
