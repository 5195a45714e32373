BENCHMARKS += bench-web

.PHONY: bench-web

bench-web: build ## Measure what Chromium transfers for a second page of a closed MkDocs site (needs python3-venv)
	go test -tags bench,browser -count 1 -timeout 10m -v ./test/bench/web
