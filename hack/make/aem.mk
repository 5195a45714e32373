BENCHMARKS += bench-import

.PHONY: test-corpus bench-import

test-corpus: ## Import other projects' real AEM files; CUG_CORPUS is their folder's absolute path
	go test -tags corpus -count=1 ./test/corpus/...

bench-import: ## Time imports of each format, and the diff of two AEM projects, at two sizes
	go test -tags bench -count=1 -v ./test/bench/aem
