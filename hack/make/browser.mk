.PHONY: test-browser

test-browser: build ## Drive logins and pages in Chromium; SCREENSHOTS=/some/dir saves pictures
	hack/tool.sh dex >/dev/null
	$(WITH_CONTROL_PLANE) go test -tags browser -count=1 -timeout 15m ./test/browser/...
