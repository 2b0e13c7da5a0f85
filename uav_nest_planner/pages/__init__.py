"""What the HTML pages share: blocks, charts, colours and the writing of numbers."""
