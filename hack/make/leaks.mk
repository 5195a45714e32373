.PHONY: test-generators bench-leaks

test-generators: build ## Scan and fix sites of real generators (needs nginx and Chromium); GENERATORS="mkdocs hugo" picks some
	go test -tags generators,browser -count 1 -timeout 30m ./test/generators

BENCHMARKS += bench-leaks
bench-leaks: build ## Measure cug scan on a large site, and filtering in the proxy
	go test -tags bench -count 1 -timeout 30m -v ./test/bench/leaks
