package repo

import "strings"

// Pages holds what tasks such as publishing need to know of the pages in the input, by their paths.
type Pages struct {
	// Templates holds each page's cq:template, or "".
	Templates map[string]string
	// Blueprints holds the cq:master of each live copy.
	Blueprints map[string]string
}

// NotePage records a node's property if it says something about a page.
func (r *Repository) NotePage(path, property, value string) {
	page, below, _ := strings.Cut(path, "/jcr:content")
	switch {
	case !strings.HasPrefix(page, "/content/"):
	case property == "jcr:primaryType" && value == "cq:Page" && page == path:
		r.Pages.Templates[page] += ""
	case property == "cq:template" && below == "" && page != path:
		r.Pages.Templates[page] = strings.Clone(value)
	case property == "cq:master" && below == "/cq:LiveSyncConfig":
		r.Pages.Blueprints[page] = strings.Clone(value)
	}
}
