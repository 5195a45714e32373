.PHONY: test-browser

test-browser: build ## Drive logins and pages in Chromium; SCREENSHOTS=/some/dir saves pictures
	hack/tool.sh dex >/dev/null
	$(WITH_CONTROL_PLANE) go test -tags browser -count=1 -timeout 15m ./test/browser/...

.PHONY: test-keycloak

test-keycloak: build ## Sign in at real Keycloak, also as a SAML broker (needs Java, Maven, Chromium and redis-server)
	hack/keycloak.sh >/dev/null
	go test -tags browser,keycloak -count=1 -timeout 15m -run '^TestKeycloak$$' ./test/browser/login
