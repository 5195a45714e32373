// Package reply makes the answers that the sidecar gives itself: the built-in pages, refusals, and
// the redirects to a login page. Its texts are for visitors. They name no flag, field or privilege;
// those go to the log, with the request ID that the page shows.
package reply

import (
	"net/http"
	"strconv"
)

// Reply is an answer of our own. It is a value so that a gateway's dialect can recast it.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
	// OwnPage is set if the site has a page of its own for this reply.
	OwnPage *OwnPage
}

// New returns an empty reply that no cache may keep.
func New(status int) *Reply {
	return &Reply{Status: status, Header: http.Header{"Cache-Control": {"private, no-store"}}}
}

// Redirect returns a 302.
func Redirect(location string) *Reply {
	r := New(http.StatusFound)
	r.Header.Set("Location", location)
	return r
}

// Content returns a reply with a body.
func Content(status int, contentType string, body []byte) *Reply {
	r := New(status)
	r.Header.Set("Content-Type", contentType)
	r.Header.Set("X-Content-Type-Options", "nosniff")
	r.Body = body
	return r
}

// WithCookies adds Set-Cookie values, and returns r.
func (r *Reply) WithCookies(cookies ...string) *Reply {
	for _, cookie := range cookies {
		r.Header.Add("Set-Cookie", cookie)
	}
	return r
}

// Write sends the reply.
func (r *Reply) Write(w http.ResponseWriter) {
	header := w.Header()
	for name, values := range r.Header {
		header[name] = values
	}
	header.Set("Content-Length", strconv.Itoa(len(r.Body)))
	w.WriteHeader(r.Status)
	_, _ = w.Write(r.Body)
}

// ClearingCache makes a browser drop the site's pages from its cache, and returns r. They were made
// for the person who was signed in until now.
func (r *Reply) ClearingCache() *Reply {
	r.Header.Set("Clear-Site-Data", `"cache"`)
	return r
}
