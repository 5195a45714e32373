# Other files add their targets to BENCHMARKS. Each prints a line for every target it
# holds a figure against, containing "MET: " or "MISSED: ", and fails only if it cannot measure.
BENCHMARKS += bench-engine

.PHONY: bench bench-engine

bench: ## Run every benchmark, one at a time, and list each target as met or missed
	@mkdir -p bin/bench; status=0; : >bin/bench/log; \
	for name in $(sort $(BENCHMARKS)); do \
	  $(MAKE) --no-print-directory $$name 2>&1 | tee -a bin/bench/log || { status=1; echo "FAILED: make $$name" >>bin/bench/log; }; \
	done; \
	printf '\nTargets (full output in bin/bench/log)\n'; grep -oE '\b(MET|MISSED|FAILED): .*' bin/bench/log; exit $$status

bench-engine: ## Time decisions against OPA, Cedar, Casbin and Oak (needs Java and Maven)
	@mkdir -p bin/bench
	go -C test/bench/engine run . -chart "$(CURDIR)/bin/bench/decisions.svg"
