package policy

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

var urlSpelling = regexp.MustCompile(`%[0-9A-Fa-f]{2}|[?#]|/_jcr_`)

// pathWarnings is about a path that covers less than it seems to.
func (v *validator) pathWarnings(obj v1alpha1.Object) []Warning {
	message, fix := v.pathProblem(obj)
	if message == "" {
		return nil
	}
	return []Warning{{WarnPathLooksLikeURL, "spec.path", message, fix}}
}

func (v *validator) pathProblem(obj v1alpha1.Object) (message, fix string) {
	path, _ := PathOf(obj)
	urls := &v.settings.URLs
	if !norm.NFC.IsNormalString(path) {
		return "the path has decomposed accents, so it misses the composed URLs that browsers send", fmt.Sprintf("write it as %+q", norm.NFC.String(path))
	}
	if urls.Web {
		if strings.Contains(path, "*") || routeParameter.MatchString(path) {
			return "the path is taken literally, and is no pattern", "if it is meant as one, name the folder above it: a policy covers its whole subtree"
		}
		return "", ""
	}
	if found := urlSpelling.FindString(path); found != "" && (found != "/_jcr_" || urls.Sling()) {
		return fmt.Sprintf("%q is taken literally in a content path", found), "write the node's own name, without URL escapes"
	}
	return v.pageFileProblem(obj, path)
}

// routeParameter matches a name such as ":id" or "{id}", which routers take for any name.
var routeParameter = regexp.MustCompile(`/(:[A-Za-z_]\w*|\{\w+\})(/|$)`)

// pageFileProblem advises only a path that covers the file which the policy names, and the page's other URLs.
func (v *validator) pageFileProblem(obj v1alpha1.Object, path string) (message, fix string) {
	urls := &v.settings.URLs
	page, isFile := urls.PageOfFile(path)
	if !isFile {
		return "", ""
	}
	const oneFile = "this covers one file, and not the page's other renderings or its children"
	isIndex := engine.Covers(page, path)
	switch {
	case opens(obj) && urls.Exact:
		return "", ""
	case opens(obj) && isIndex:
		// The folder's path would open all that lies in it.
		return oneFile, "to open the page alone under each of its URLs, list it in the site's spec.urls.public"
	case isIndex:
		return "this covers one file, and servers send the same page for its folder", fmt.Sprintf("for the page, write %q, which covers the whole folder", page)
	case urls.Exact:
		return "this covers one file, and many servers send the same page without its extension",
			"set the site's spec.urls.style to web, and only then drop the extension"
	}
	return oneFile, fmt.Sprintf("for the page, write %q", page)
}

// opens reports whether obj lifts a protection, so that a wider path would open more.
func opens(obj v1alpha1.Object) bool {
	switch o := obj.(type) {
	case *v1alpha1.ClosedUserGroup:
		return slices.Contains(o.Spec.Groups, engine.Everyone) || slices.Contains(o.Spec.Users, engine.Anonymous)
	case *v1alpha1.AuthRequirement:
		return !Requires(o)
	case *v1alpha1.AccessControlList:
		return !slices.ContainsFunc(o.Spec.Entries, func(e v1alpha1.AccessControlEntry) bool { return MayDeny(EntryOf(e)) })
	}
	return false
}
