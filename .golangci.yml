version: "2"

run:
  timeout: 20m
  build-tags: [e2e, argocd, browser, gateways, generators, corpus, oracle, soak, store, keycloak, bench]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/cug-operator/cug]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gosec
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests and tools run programs and read files that they name themselves.
      - path: (_test\.go$|^test/|^hack/)
        linters: [gosec]
      # Tests may cross the layout to reach a real neighbour.
      - path: _test\.go$
        linters: [depguard]
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # The layout table of docs/architecture.md: each folder may import only the listed packages of ours.
      rules:
        engine:
          list-mode: strict
          files: ["**/engine/*.go", "!**/bench/engine/*.go"]
          # No Kubernetes and no I/O.
          allow: [bytes$, cmp$, errors$, fmt$, hash/maphash$, iter$, maps$, math$, math/bits$, net/url$, path$, regexp$, slices$, strings$, sync$, time$, unicode, golang.org/x/text/unicode/norm$]
        api:
          list-mode: lax
          files: ["**/api/v1alpha1/**"]
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        leaves:
          list-mode: lax
          files: ["**/internal/textfile/**", "**/internal/suggest/**"]
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        filter:
          list-mode: lax
          files: ["**/internal/filter/**"]
          allow: [github.com/cug-operator/cug/engine]
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}, {pkg: k8s.io, desc: filters know nothing of Kubernetes}]
        policy:
          list-mode: lax
          files: ["**/internal/policy/**"]
          allow:
            - github.com/cug-operator/cug/internal/filter
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/suggest
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        starter:
          list-mode: lax
          files: ["**/internal/starter/**"]
          allow:
            - github.com/cug-operator/cug/internal/textfile
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        manifest:
          list-mode: lax
          files: ["**/internal/manifest/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/suggest
            - github.com/cug-operator/cug/internal/textfile
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        diagnose:
          list-mode: lax
          files: ["**/internal/diagnose/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/internal/policy
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        bundle:
          list-mode: lax
          files: ["**/internal/bundle/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/bundle
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        delegation:
          list-mode: lax
          files: ["**/internal/delegation/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/policy
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        revoke:
          list-mode: lax
          files: ["**/internal/revoke/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/internal/policy
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        inventory:
          list-mode: lax
          files: ["**/internal/inventory/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/internal/policy
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        controllers:
          list-mode: lax
          files: ["${base-path}/controllers/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/bundle
            - github.com/cug-operator/cug/internal/inventory
            - github.com/cug-operator/cug/controllers
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        webhook:
          list-mode: lax
          files: ["${base-path}/webhook/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/delegation
            - github.com/cug-operator/cug/internal/inventory
            - github.com/cug-operator/cug/webhook
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        operator:
          list-mode: lax
          files: ["**/internal/operator/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/internal/inventory
            - github.com/cug-operator/cug/controllers
            - github.com/cug-operator/cug/webhook
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        judge:
          list-mode: strict
          files: ["**/internal/judge/**"]
          # No I/O: net/http is there for its constants.
          allow: [cmp$, errors$, fmt$, net/http$, net/url$, path$, regexp$, slices$, strings$, sync$, github.com/cug-operator/cug/internal/filter, github.com/cug-operator/cug/api, github.com/cug-operator/cug/engine]
        identity:
          list-mode: lax
          files: ["**/internal/identity/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/judge
            - github.com/cug-operator/cug/internal/identity
            - github.com/cug-operator/cug/internal/textfile
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        reply:
          list-mode: lax
          files: ["**/internal/reply/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/identity
            - github.com/cug-operator/cug/internal/judge
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        login:
          list-mode: lax
          files: ["**/internal/login/**"]
          allow:
            - github.com/cug-operator/cug/internal/identity
            - github.com/cug-operator/cug/internal/judge
            - github.com/cug-operator/cug/internal/reply
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        sidecar:
          list-mode: lax
          files: ["**/internal/sidecar/**"]
          allow:
            - github.com/cug-operator/cug/internal/filter
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/judge
            - github.com/cug-operator/cug/internal/login
            - github.com/cug-operator/cug/internal/reply
            - github.com/cug-operator/cug/internal/bundle
            - github.com/cug-operator/cug/internal/identity
            - github.com/cug-operator/cug/internal/sidecar
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        scan:
          list-mode: lax
          files: ["**/internal/scan/**"]
          allow:
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/filter
            - github.com/cug-operator/cug/internal/judge
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/scan
            - github.com/cug-operator/cug/internal/textfile
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        review:
          list-mode: lax
          files: ["**/internal/review/**"]
          allow:
            - github.com/cug-operator/cug/internal/filter
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/judge
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/review
            - github.com/cug-operator/cug/internal/suggest
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        console:
          list-mode: lax
          files: ["**/internal/console/**"]
          allow:
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/judge
            - github.com/cug-operator/cug/internal/policy
            - github.com/cug-operator/cug/internal/review
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        aem:
          list-mode: lax
          files: ["**/internal/aem/**"]
          allow:
            - github.com/cug-operator/cug/api
            - github.com/cug-operator/cug/engine
            - github.com/cug-operator/cug/internal/aem
            - github.com/cug-operator/cug/internal/suggest
            - github.com/cug-operator/cug/internal/textfile
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
        main:
          list-mode: lax
          files: ["${base-path}/main.go"]
          allow:
            - github.com/cug-operator/cug/internal/cli
          deny: [{pkg: github.com/cug-operator/cug/, desc: see the layout table}]
