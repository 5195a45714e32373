package judge

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// MaxURL is the limit for the path and query of one request, in bytes.
const MaxURL = 16 << 10

// Malformed says why a request is refused to everyone, before any policy is asked.
type Malformed struct {
	Status int
	// Problem is a sentence for the client. It does not quote the request.
	Problem string
}

func (m *Malformed) Error() string { return m.Problem }

// CheckRequestLine checks a method and a target (path and query). It returns nil if they can be judged.
func CheckRequestLine(method, target string) *Malformed {
	switch {
	case len(target) > MaxURL:
		return &Malformed{http.StatusRequestURITooLong, fmt.Sprintf("The URL has %d bytes; the limit is 16 KiB.", len(target))}
	case strings.EqualFold(method, http.MethodConnect):
		return &Malformed{http.StatusMethodNotAllowed, "CONNECT is not supported."}
	case !strings.HasPrefix(target, "/"):
		return &Malformed{http.StatusBadRequest, "The request target does not begin with a slash."}
	case strings.IndexByte(target, ' ') >= 0 || strings.IndexByte(target, '#') >= 0:
		// Servers disagree on whether these end the URL.
		return &Malformed{http.StatusBadRequest, "The URL contains a space or a #; write them as %20 and %23."}
	}
	return nil
}

// SplitURL splits an http or https URL into "scheme://host" and the rest, and leaves every byte as
// it is. Anything else is returned whole, as the rest.
func SplitURL(raw string) (origin, rest string) {
	scheme, after, found := strings.Cut(raw, "://")
	if !found || (!strings.EqualFold(scheme, "http") && !strings.EqualFold(scheme, "https")) {
		return "", raw
	}
	end := strings.IndexAny(after, "/?#\\")
	if end < 0 {
		return raw, "/"
	}
	origin, rest = raw[:len(scheme)+len("://")+end], after[end:]
	if rest[0] != '/' {
		rest = "/" + rest
	}
	return origin, rest
}

// Unescape decodes a path, and returns it as it is if it has a malformed escape.
func Unescape(escaped string) string {
	if path, err := url.PathUnescape(escaped); err == nil {
		return path
	}
	return escaped
}
