.PHONY: test-store

test-store: build ## Test two replicas that share a session store (needs redis-server)
	go test -tags store -count 1 -timeout 10m ./test/store
