package workload

import (
	"path"
	"strings"
)

// Sidecar is the version of the operator, and the image that it injects, which may be unknown.
type Sidecar struct{ Version, Image string }

// DiffersFrom says how the pod's sidecar, which reports a version, is not the wanted one, or returns "".
func (p Pod) DiffersFrom(wanted Sidecar, version string) string {
	switch {
	case p.injected() && wanted.Image != "" && !sameImage(p.Sidecar.Image, wanted.Image):
		return "image " + p.Sidecar.Image
	case version == wanted.Version:
		return ""
	case version == "":
		return "a version too old to report itself"
	}
	return "version " + version
}

// sameImage compares digests if both have one, and otherwise tags. It ignores the
// registry, because other admission webhooks point images at a mirror or pin them.
func sameImage(a, b string) bool {
	nameA, digestA, _ := strings.Cut(path.Base(a), "@")
	nameB, digestB, _ := strings.Cut(path.Base(b), "@")
	if digestA != "" && digestB != "" {
		return digestA == digestB
	}
	_, tagA, _ := strings.Cut(nameA, ":")
	_, tagB, _ := strings.Cut(nameB, ":")
	return tagA == tagB
}
