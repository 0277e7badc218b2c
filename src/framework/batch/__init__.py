"""One pipeline over many recordings. The process in charge imports no numpy: only its workers do."""
