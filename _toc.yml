format: jb-book
root: chapters/index
parts:
  - caption: Before you start
    chapters:
      - file: chapters/00-primer
  - caption: The paper
    chapters:
      - file: chapters/01-introduction
      - file: chapters/02-channel
      - file: chapters/03-exact-model
      - file: chapters/04-first-stage
      - file: chapters/05-spectrum
      - file: chapters/06-second-stage
      - file: chapters/07-choosing-r
      - file: chapters/08-outage
      - file: chapters/09-conclusion
  - caption: Beyond the paper
    chapters:
      - file: chapters/10-deep-tail
      - file: chapters/11-which-model
      - file: chapters/12-sizing
      - file: chapters/13-tail-formula
      - file: chapters/14-other-channels
      - file: chapters/15-several-users
      - file: chapters/16-imperfect-csi
      - file: chapters/17-guarantee
  - caption: Look it up
    chapters:
      - file: chapters/calculator
      - file: chapters/recipes
      - file: chapters/claims
      - file: docs/notation
      - file: docs/api
      - file: docs/methods
      - file: docs/performance
      - file: docs/contributing
      - file: docs/references
