version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert]
  exclusions:
    presets: [std-error-handling]
  settings:
    # Data flows one way: kernels, backends, then problems and methods, then bench, then the command.
    depguard:
      rules:
        kernels:
          files: ["**/kernels/**"]
          deny:
            - { pkg: example.com/saddlebench/backends, desc: backends sit above the kernels }
        backends:
          files: ["**/kernels/**", "**/backends/**", "**/methods/**", "!$test"]
          deny:
            - { pkg: example.com/saddlebench/problems, desc: only bench sees problems }
        problems:
          files: ["**/kernels/**", "**/backends/**", "**/problems/**", "!$test"]
          deny:
            - { pkg: example.com/saddlebench/methods, desc: only bench sees methods }
        bench:
          files: ["**/kernels/**", "**/backends/**", "**/problems/**", "**/methods/**", "!$test"]
          deny:
            - { pkg: example.com/saddlebench/bench, desc: bench sits above this package }
        command:
          files: ["**/kernels/**", "**/backends/**", "**/problems/**", "**/methods/**", "**/bench/**", "!$test"]
          deny:
            - { pkg: example.com/saddlebench/cmd, desc: the command sits above everything }
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
