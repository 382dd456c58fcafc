"""What an operator is told, in the same words on the terminal, the page and the spreadsheet."""
