package engine

import (
	"cmp"
	"slices"
)

// indexFile is the file that a server sends for a folder.
const indexFile = "/index.html"

func (s *Set) addPublicPages() {
	s.public = make(map[string]*Rule, 2*len(s.policy.URLs.Public))
	for i, url := range slices.Backward(s.policy.URLs.Public) {
		rule := &Rule{Kind: RulePublicPage, Path: url, Entry: i}
		s.public[s.fold(url)], s.public[s.fold(keyOf(url))+indexFile] = rule, rule
	}
}

// publicPage returns the rule that opens a request to everyone, or nil. Every
// spelling of the URL must be a public page, since any of them may be served.
func (s *Set) publicPage(method string, url address, locations []location, tr *trace) *Rule {
	if len(s.public) == 0 || method != "" && method != "GET" && method != "HEAD" {
		return nil
	}
	var rule *Rule
	if url.spellings == nil {
		rule = s.public[s.fold(cmp.Or(keyOf(url.normal), "/"))]
	}
	for _, spelling := range url.spellings {
		if rule = s.public[s.fold(spelling)]; rule == nil {
			break
		}
	}
	if rule != nil && tr != nil {
		for i := range locations {
			tr.enter(locations[i].path)
			tr.add(&target{path: locations[i].path}, Step{Model: ModelPublic, Privileges: jcrRead, Granted: true, Rule: rule})
		}
	}
	return rule
}
