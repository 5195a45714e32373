package workload_test

import (
	"testing"

	"github.com/cug-operator/cug/controllers/workload"
)

func TestWhichSidecarsDifferFromTheOperators(t *testing.T) {
	wanted := workload.Sidecar{Version: "2.0", Image: "registry.example.org:5000/cug:2.0"}
	for _, c := range [][3]string{
		{wanted.Image, "2.0", ""},
		{"mirror.example.org/proxy/cug:2.0@sha256:abc", "2.0", ""},
		{"registry.example.org:5000/cug:1.0", "2.0", "image registry.example.org:5000/cug:1.0"},
		{wanted.Image, "1.0", "version 1.0"},
		{wanted.Image, "", "a version too old to report itself"},
	} {
		pod := injected("app")[0]
		pod.Sidecar.Image = c[0]
		if got := pod.DiffersFrom(wanted, c[1]); got != c[2] {
			t.Errorf("%s at version %q: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}
