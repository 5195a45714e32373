package review

import (
	"path"
	"slices"
	"strings"
)

// Addresses lists the URLs at which people open the page at a content path: one on
// each host that serves it and, where Sling renders pages, each also with the page extension.
func (s *Site) Addresses(contentPath string) []string {
	urls, settings := s.Set.PageURLs(contentPath), s.Set.Settings().URLs
	if !settings.Sling() || len(settings.PageExtensions) == 0 || strings.ContainsAny(path.Base(contentPath), ".:") {
		return urls
	}
	extension := settings.PageExtensions[max(slices.Index(settings.PageExtensions, "html"), 0)]
	for _, url := range urls {
		if !strings.HasSuffix(url, "/") {
			urls = append(urls, url+"."+extension)
		}
	}
	return urls
}
