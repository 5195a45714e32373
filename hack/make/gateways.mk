.PHONY: test-gateways bench-proxy bench-people bench-sidecar

test-gateways: build ## Test behind real nginx, Caddy, Traefik and Envoy, and in front of nginx, Caddy, Express and Tomcat
	go test -tags gateways -count 1 -timeout 15m ./test/gateways

BENCHMARKS += bench-proxy bench-people bench-sidecar
bench-proxy: build ## Measure the proxy's rate and memory beside a bare Go proxy and oauth2-proxy (needs nginx and wrk)
	$(WITH_CONTROL_PLANE) go test -tags bench -count 1 -timeout 30m -v -run 'TestProxy|TestStore' ./test/bench/proxy

bench-people: build ## Measure the proxy's rate with 10,000 dated grants and 1,000 revocations (needs nginx and wrk)
	$(WITH_CONTROL_PLANE) go test -tags bench -count 1 -timeout 30m -v -run TestPeople ./test/bench/proxy

bench-sidecar: build ## Measure the sidecar's memory with a large site and with 4,096 open connections
	$(WITH_CONTROL_PLANE) go test -tags bench -count 1 -timeout 30m -v -run TestMemory ./test/bench/proxy
