format: jb-book
root: chapters/index
parts:
  - caption: Capital
    numbered: 2
    chapters:
      - file: chapters/07-minimum-capital
  - caption: Appendices
    chapters:
      - file: chapters/bibliography
