BENCHMARKS += bench-review

.PHONY: bench-review test-review-long

bench-review: build ## Time diff, access, report, lint and the console on sites of up to 100,000 policies
	go test -tags bench -count=1 -timeout 20m -v ./test/bench/review

test-review-long: ## Hold cug diff and cug who-can against brute force on many more random sites
	go test -count=1 -timeout 60m ./internal/review/diff ./internal/review/whocan -seeds 3000
