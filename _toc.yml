format: jb-book
root: book/index
parts:
  - caption: The paper
    chapters:
      - file: book/introduction
      - file: book/three-rules
      - file: book/lqzc
      - file: book/kaleidoscope
      - file: book/kybe
      - file: book/algebra
      - file: book/conclusion
      - file: book/fem
  - caption: Beyond it
    chapters:
      - file: book/reflections
      - file: book/walls
      - file: book/solvable
      - file: book/chaos
      - file: book/topology
      - file: book/your-billiard
      - file: book/notation
      - file: book/references
  - caption: Guide
    chapters:
      - file: book/guide/running
      - file: book/guide/recipes
      - file: book/guide/parameters
      - file: book/guide/results
      - file: book/guide/limits
      - file: book/guide/performance
      - file: book/guide/reliability
      - file: book/guide/upgrading
      - file: book/guide/api
      - file: book/guide/architecture
      - file: book/guide/maintaining
