"""One reader for each family of grid formats. Each returns the grid as the file lays it out."""
