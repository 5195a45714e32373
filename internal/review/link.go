package review

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	withScheme = regexp.MustCompile(`(?i)^https?://`)
	// withHost matches a host that has a dot or a port, or is localhost.
	withHost = regexp.MustCompile(`(?i)^(localhost|[\pL\pN-]+(\.[\pL\pN-]+)+\.?|\[[0-9a-f:.]+\]|[\pL\pN-]+:\d+)(:\d+)?([/\\?#]|$)`)
	// fileName matches what is more likely a file that lacks its "/" than a host.
	fileName = regexp.MustCompile(`(?i)^[^/]*\.(html?|json|xml|php|aspx?|jsp|pdf|md|txt|js|css|png|jpe?g|svg)([?#]|$)`)
)

// BrowserURL returns the URL that a browser would request for a pasted link with
// a host: it adds a missing scheme, drops the fragment, and cleans the path as the
// WHATWG URL Standard says. Anything else, such as a target that starts with "/",
// is returned as it is, so that raw requests can be judged too.
func BrowserURL(link string) string {
	url := strings.NewReplacer("\t", "", "\n", "", "\r", "").Replace(strings.TrimSpace(link))
	if !withScheme.MatchString(url) {
		if !withHost.MatchString(url) || fileName.MatchString(url) {
			return link
		}
		url = "https://" + url
	}
	url, _, _ = strings.Cut(url, "#")
	url, query, hasQuery := strings.Cut(url, "?")
	scheme, rest, _ := strings.Cut(strings.ReplaceAll(url, `\`, "/"), "://")
	host, path, _ := strings.Cut(rest, "/")
	url = strings.ToLower(scheme) + "://" + host[strings.LastIndexByte(host, '@')+1:] + escapeBytes(resolveDots(path), "\"<>^`{}")
	if hasQuery {
		url += "?" + escapeBytes(query, `"<>'`)
	}
	return url
}

// resolveDots returns a path, given without its first slash, with its "." and ".." segments resolved.
func resolveDots(path string) string {
	var kept []string
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		switch strings.ReplaceAll(strings.ToLower(segment), "%2e", ".") {
		case "..":
			kept = kept[:max(len(kept)-1, 0)]
		case ".":
		default:
			kept = append(kept, segment)
			continue
		}
		if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return "/" + strings.Join(kept, "/")
}

// escapeBytes escapes spaces, control characters, all but ASCII, and the bytes of more.
func escapeBytes(text, more string) string {
	var b strings.Builder
	for _, c := range []byte(text) {
		if c <= ' ' || c > '~' || strings.IndexByte(more, c) >= 0 {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}
