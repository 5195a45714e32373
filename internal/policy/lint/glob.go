package lint

import (
	"fmt"
	"strings"

	"github.com/cug-operator/cug/engine"
)

func eachGlob(r engine.Restrictions, visit func(field, glob string)) {
	if r.Glob != nil {
		visit("glob", *r.Glob)
	}
	for i, glob := range r.Globs {
		visit(fmt.Sprintf("globs[%d]", i), glob)
	}
}

// deadGlob says why a glob in the list at path matches no item that the list reaches, and what to write instead.
func deadGlob(path, glob string) (why, fix string) {
	switch {
	case glob == "":
		return "", ""
	case path == "/" && glob[0] == '/':
		return `it is joined to the root as "/` + glob + `"`, `remove the leading "/"`
	case engine.GlobNamesSibling(path, glob):
		return fmt.Sprintf("it is joined to the path as %q, a sibling that the list does not reach", path+glob), `start it with "/" or "*"`
	case strings.Contains(glob, "//") || strings.Contains(glob+"/", "/./") || strings.Contains(glob+"/", "/../"):
		return "no path has an empty, \".\" or \"..\" segment", "spell the path out"
	case strings.Contains(glob, "*") && strings.HasSuffix(glob, "/"):
		return `with a "*" the whole path must match, and none ends in "/"`, `end it in "/*", or remove the "/"`
	case strings.ContainsAny(glob, "[]|"):
		return `"[", "]" and "|" are taken literally, and only "*" is a wildcard`, "if they are meant as a pattern, list the alternatives under globs"
	}
	return "", ""
}
