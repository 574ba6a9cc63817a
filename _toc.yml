format: jb-book
root: book/scorecard
parts:
  - caption: The five studies
    chapters:
      - file: chapters/time_varying
      - file: chapters/shadow_rate
      - file: chapters/em_vs_ml
      - file: chapters/brazil_contest
      - file: chapters/mixed_fund
  - caption: Manual
    chapters:
      - file: book/manual/rerunning
      - file: book/manual/command_line
      - file: book/manual/verdicts
      - file: book/references
