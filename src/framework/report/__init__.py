"""One offline HTML file from a result folder."""
