package proxy

import (
	"net/http"
	"slices"
	"strings"
)

// emptyPreflight removes what a preflight has no use for, and an application might act on.
func emptyPreflight(out *http.Request) {
	out.Body, out.ContentLength, out.TransferEncoding = nil, 0, nil
	delete(out.Header, "Upgrade")
	delete(out.Header, "Connection")
	delete(out.Header, "Expect")
}

// contentHeaders tell of a page's content, or make a proxy in front send it.
var contentHeaders = []string{"Etag", "Last-Modified", "Digest", "Repr-Digest", "Link", "Location", "Refresh", "Set-Cookie", "X-Sendfile", "X-Lighttpd-Send-File"}

// dropContent empties the reply to a preflight. Many applications answer OPTIONS as they answer
// GET, and whoever sent the preflight need not be signed in.
func dropContent(reply *http.Response) {
	_ = reply.Body.Close()
	reply.Body, reply.ContentLength, reply.Trailer = http.NoBody, 0, nil
	for name := range reply.Header {
		if strings.HasPrefix(name, "Content-") || strings.HasPrefix(name, "X-Accel-") || strings.HasPrefix(name, "X-Cug-") || slices.Contains(contentHeaders, name) {
			delete(reply.Header, name)
		}
	}
}
