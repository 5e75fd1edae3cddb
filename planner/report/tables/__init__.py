"""Tables for other programs and for papers: numbers until the moment they are written."""
