package scan

import (
	"context"
	"net/http"
	"strings"
)

// spellings are the ways in which servers are known to take another URL for a page's.
// Each is given the page's URL without a closing slash.
var spellings = []func(url string) string{
	strings.ToUpper,
	strings.ToLower,
	func(url string) string { return strings.ToUpper(url) + "/" },
	func(url string) string { return strings.ToUpper(url[:2]) + url[2:] },
	func(url string) string { return strings.ToUpper(url[:2]) + url[2:] + "/" },
	func(url string) string { return url + "." },
	func(url string) string { return url + "%20" },
	func(url string) string { return url + ".html" },
	func(url string) string { return url + ".json" },
	func(url string) string { return url + ".md" },
	func(url string) string { return strings.TrimSuffix(url, ".html") },
	func(url string) string { return "/index.php" + url },
	func(url string) string { return afterFirstName(url, ".") },
	func(url string) string { return afterFirstName(url, "%20") },
}

func afterFirstName(url, insert string) string {
	first, rest, _ := strings.Cut(url[1:], "/")
	return "/" + first + insert + "/" + rest
}

// samplePages is on how many pages of an area a spelling must fail before it is given up.
const samplePages = 3

// probeAliases asks a running application for those other spellings of protected pages that the
// proxy would let through. It returns the replies, to be examined like any other.
func (s *scanner) probeAliases(ctx context.Context) []Resource {
	s.probed = map[string]pageID{}
	if s.site.Fetch == nil {
		return nil
	}
	var replies []Resource
	report := s.progress("Trying other spellings")
	for n, spell := range spellings {
		report(n, len(spellings))
		failures := map[class]int{}
		for id, p := range s.pages {
			own, _, _ := strings.Cut(p.URL, "?")
			if own = strings.TrimSuffix(own, "/"); p.class == public || own == "" || failures[p.class] >= samplePages {
				continue
			}
			probe := Resource{URL: spell(own)}
			if _, tried := s.probed[probe.URL]; tried || probe.URL == p.URL ||
				s.readersWhere(func(a audience) bool { return s.gate.admits(a, &probe) }).within(s.classes.sets[p.class]) {
				continue
			}
			s.probed[probe.URL] = pageID(id)
			switch reply, err := s.site.Fetch(ctx, probe.URL); {
			case err != nil:
				s.problems = append(s.problems, Problem{probe.URL, err.Error()})
				failures[p.class]++
			case reply.Status != http.StatusOK:
				failures[p.class]++
			default:
				replies = append(replies, reply)
			}
		}
	}
	return replies
}
