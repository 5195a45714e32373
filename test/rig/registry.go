package rig

import (
	"fmt"
	"testing"
)

// Registry runs Debian's docker-registry on loopback, and returns its address.
func Registry(t testing.TB) string {
	t.Helper()
	addr, dir := FreeAddr(t), t.TempDir()
	config := fmt.Sprintf("version: 0.1\nlog: {level: warn}\nstorage: {filesystem: {rootdirectory: %q}}\nhttp: {addr: %q}\n", dir, addr)
	Start(t, addr, "docker-registry", "serve", Write(t, dir, "config.yml", config))
	return addr
}
