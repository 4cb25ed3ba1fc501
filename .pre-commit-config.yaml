repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy, import-linter and deno
        entry: scripts/lint
        language: script
        pass_filenames: false
      - id: test
        name: the tests
        entry: scripts/test
        language: script
        pass_filenames: false
        stages: [pre-push]
