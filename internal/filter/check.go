package filter

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/andybalholm/cascadia"
)

// ContentHeader is the header in which an application lists the pages that its reply shows.
const ContentHeader = "X-Cug-Content"

// CheckPattern reports what is wrong with a URL pattern.
func CheckPattern(text string) error {
	switch {
	case !strings.HasPrefix(text, "/") && !strings.HasPrefix(text, "*"):
		return errors.New(`must be a URL path that begins with "/", without scheme and host`)
	case strings.ContainsAny(text, "?#"):
		return errors.New("must be a URL path without a query or fragment")
	case strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == '\\' }) || strings.HasSuffix(text, " "):
		return errors.New("must not contain a backslash or a control character, or end in a space")
	case strings.Contains(text, "//") || strings.Contains(text+"/", "/../") || strings.Contains(text+"/", "/./"):
		return errors.New(`must not contain an empty, "." or ".." segment, which no request has`)
	}
	return nil
}

// CheckPage reports what is wrong with the URL path of a page.
func CheckPage(text string) error {
	if strings.Contains(text, "*") {
		return errors.New(`must be the URL path of one page, without "*"; a page stands for all that have the same readers`)
	}
	return CheckPattern(text)
}

// CheckFolder reports what is wrong with the URL path of a folder.
func CheckFolder(text string) error {
	if !strings.HasSuffix(text, "/") || strings.Contains(text, "*") {
		return errors.New(`must be the URL path of a folder, such as "/" or "/docs/"`)
	}
	return CheckPattern(text)
}

// CheckPrefix reports what is wrong with the prefix of a mirror.
func CheckPrefix(text string) error {
	for name := range strings.SplitSeq(text, "/") {
		if !strings.HasPrefix(text, "/") || name != "*" && strings.Contains(name, "*") {
			return errors.New(`must be a URL path such as "/_sources", in which "*" can only be a whole name`)
		}
	}
	return CheckPattern(text)
}

// CheckFields reports what is wrong with a JSON filter's path of field names.
func CheckFields(path string) error {
	_, err := splitFields(path)
	return err
}

// CheckSelector reports what is wrong with a CSS selector.
func CheckSelector(selector string) error {
	if _, err := cascadia.ParseGroup(selector); err != nil {
		return fmt.Errorf(`must be a CSS selector such as "nav li": %w`, err)
	}
	return nil
}

// EscapePage escapes what a person may leave unescaped in a URL, and keeps the escapes that it has.
func EscapePage(url string) string {
	url, _, _ = strings.Cut(url, "#")
	var out strings.Builder
	for i := range len(url) {
		escapesNothing := url[i] == '%' && unescape(url[i:min(i+3, len(url))]) == url[i:min(i+3, len(url))]
		if url[i] <= ' ' || url[i] >= utf8.RuneSelf || escapesNothing {
			fmt.Fprintf(&out, "%%%02X", url[i])
		} else {
			out.WriteByte(url[i])
		}
	}
	return out.String()
}
