.PHONY: test-gateways bench-proxy

test-gateways: build ## Test behind real nginx, Caddy, Traefik and Envoy, and in front of nginx and Tomcat
	go test -tags gateways -count 1 -timeout 15m ./test/gateways

BENCHMARKS += bench-proxy
bench-proxy: build ## Measure the proxy's rate and memory beside a bare Go proxy and oauth2-proxy (needs nginx and wrk)
	$(WITH_CONTROL_PLANE) go test -tags bench -count 1 -timeout 30m -v ./test/bench/proxy
