package engine

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// MaxHosts is how many different hosts the mappings of a site may name. A request
// for an unknown host is judged once for each.
const MaxHosts = 256

var (
	hostName = regexp.MustCompile(`^(\*\.)?[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*$`)
	ipv6Host = regexp.MustCompile(`^\[[0-9a-f:.]{2,45}\]$`)
)

// CheckHost reports why host cannot be the host of a mapping. That is a name or an
// address, or "*." and a name, where "*" stands for one label. Case and port do not count.
func CheckHost(host string) error {
	name := HostKey(host)
	switch {
	case ipv6Host.MatchString(name):
	case strings.Contains(host, "/"):
		return errors.New(`write the host alone, such as "docs.example.org", without a scheme or a path`)
	case len(name) > 253 || !hostName.MatchString(name):
		return errors.New(`write a host name such as "docs.example.org" or "*.example.org", in ASCII (punycode) and without a dot at the end`)
	}
	return nil
}

// HostKey returns a host in the form in which hosts are compared: in lower case, and without its port.
func HostKey(host string) string {
	if i := strings.LastIndexByte(host, ':'); i >= 0 && strings.Trim(host[i+1:], "0123456789") == "" {
		host = host[:i]
	}
	// Only ASCII: no server takes the Kelvin sign for a "k".
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, host)
}

// hostMappings are the mappings that name one host, or those that name none.
type hostMappings struct {
	name string
	// list is as written, and index is folded.
	list  []URLMapping
	index prefixIndex[URLMapping]
	// wider are the mappings that apply too: a wildcard's, then those without a host.
	wider *hostMappings
}

// hostIndex finds the mappings that apply to a request.
type hostIndex struct {
	named map[string]*hostMappings
	// all has the mappings without a host first, then the named hosts in order.
	all []*hostMappings
}

func (s *Set) addMappings() error {
	common := &hostMappings{}
	named := map[string]*hostMappings{}
	for _, m := range s.policy.URLs.Mappings {
		host := common
		if m.Host != "" {
			if err := CheckHost(m.Host); err != nil {
				return fmt.Errorf("setting URLs: host %q: %w", m.Host, err)
			}
			name := HostKey(m.Host)
			if named[name] == nil {
				named[name] = &hostMappings{name: name, wider: common}
			}
			host = named[name]
		}
		host.list = append(host.list, m)
		key := keyOf(s.fold(m.URL))
		if host.index.values[key] == nil {
			host.index.put(key, &URLMapping{URL: s.fold(m.URL), Path: s.fold(m.Path)})
		}
		if s.policy.URLs.Web {
			s.web.mappedURLs.add(key)
		}
	}
	if len(named) > MaxHosts {
		return fmt.Errorf("setting URLs: the mappings may name at most %d hosts", MaxHosts)
	}
	s.hosts = hostIndex{named: named, all: []*hostMappings{common}}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		if wildcard := s.hosts.wildcardFor(name); wildcard != nil && wildcard != named[name] {
			named[name].wider = wildcard
		}
		s.hosts.all = append(s.hosts.all, named[name])
	}
	return nil
}

func (x *hostIndex) wildcardFor(name string) *hostMappings {
	dot := strings.IndexByte(name, '.')
	if dot <= 0 {
		return nil
	}
	return x.named["*"+name[dot:]]
}

// find returns the mappings of the host in a request, or nil if none names it.
func (x *hostIndex) find(host string) *hostMappings {
	name := HostKey(host)
	if strings.Contains(name, "*") {
		return nil
	}
	if exact := x.named[name]; exact != nil || !hostName.MatchString(name) {
		return exact
	}
	return x.wildcardFor(name)
}

// of lists the hosts as which a request must pass: those in its headers and in
// the given targets. Servers answer an unknown host as their default one, so that is all hosts.
func (x *hostIndex) of(req *Request, targets ...string) []*hostMappings {
	if len(x.named) == 0 {
		return x.all
	}
	// No chain of proxies is this long, and each name costs a look-up.
	const mostForwarded = 16
	if strings.Count(req.ForwardedHost, ",") >= mostForwarded {
		return x.all
	}
	names := strings.Split(req.ForwardedHost, ",")
	for _, target := range targets {
		host, _ := splitTarget(target)
		names = append(names, host)
	}
	var hosts []*hostMappings
	for _, name := range append(names, req.Host) {
		if name = strings.Trim(name, " \t"); name == "" {
			continue
		}
		host := x.find(name)
		if host == nil {
			return x.allAfter(hosts)
		}
		if !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	if first, _ := splitTarget(req.URL); req.Host == "" && first == "" {
		return x.allAfter(hosts)
	}
	return hosts
}

// allAfter returns all hosts, with the visitor's own in front if it is known: login pages are found there.
func (x *hostIndex) allAfter(known []*hostMappings) []*hostMappings {
	if len(known) == 0 {
		return x.all
	}
	return slices.Concat(known[:1], x.all)
}

// mapURL maps a folded URL by the longest mapping that applies on a host; of equal ones, the host's own.
func (s *Set) mapURL(host *hostMappings, url string) string {
	var best *URLMapping
	for ; host != nil; host = host.wider {
		if m := s.longestMapping(&host.index, url); m != nil && (best == nil || len(m.URL) > len(best.URL)) {
			best = m
		}
	}
	if best == nil || best.URL == best.Path {
		return url
	}
	return rebase(url, best.URL, best.Path)
}

func (s *Set) longestMapping(index *prefixIndex[URLMapping], url string) *URLMapping {
	if len(index.values) == 0 {
		return nil
	}
	m := index.longest(url, len(url), true)
	// In the web style a dot ends a name only before an extension: /v1 does not map /v1.2.
	for s.policy.URLs.Web && m != nil && !s.endsName(url, len(keyOf(m.URL))) {
		m = index.longest(url, len(m.URL)-1, true)
	}
	return m
}

// Hosts lists, sorted, the hosts that mappings name, as [HostKey] writes them.
func (s *Set) Hosts() []string { return slices.Sorted(maps.Keys(s.hosts.named)) }

// NamesHost reports whether a mapping applies to just this host, given as in a request, or to its wildcard.
func (s *Set) NamesHost(host string) bool { return len(s.hosts.named) > 0 && s.hosts.find(host) != nil }

// PageURL returns the escaped URL at which the site serves a content path: by
// the mapping with the longest path whose URL leads back to it, else the path itself.
// It leaves out the mappings that name a host.
func (s *Set) PageURL(path string) string { return s.pageURL(s.hosts.all[0], path) }

// PageURLOn is [Set.PageURL] for a visitor of one host, given as in a request.
func (s *Set) PageURLOn(host, path string) string {
	return s.pageURL(s.hosts.of(&Request{Host: host})[0], path)
}

// PageURLs lists the URLs at which the site serves a content path: an absolute one for
// each named host that serves it, or else just [Set.PageURL]. A wildcard is filled in.
func (s *Set) PageURLs(path string) []string {
	var urls []string
	for _, host := range s.namedHostsServing(path) {
		urls = append(urls, "https://"+s.hosts.example(host)+s.pageURL(host, path))
	}
	if urls == nil {
		return []string{s.PageURL(path)}
	}
	return urls
}

// HostExamples lists, for each of [Set.Hosts], a host that a request could have.
func (s *Set) HostExamples() []string {
	var names []string
	for _, host := range s.hosts.all[1:] {
		names = append(names, s.hosts.example(host))
	}
	return names
}

func (x *hostIndex) example(host *hostMappings) string {
	rest, wildcard := strings.CutPrefix(host.name, "*")
	if !wildcard {
		return host.name
	}
	name := "any" + rest
	for n := 2; x.named[name] != nil; n++ {
		name = fmt.Sprintf("any%d%s", n, rest)
	}
	return name
}

// namedHostsServing lists the named hosts on which some URL leads to path.
func (s *Set) namedHostsServing(path string) []*hostMappings {
	var hosts []*hostMappings
	for _, host := range s.hosts.all[1:] {
		if s.mapURL(host, s.fold(s.unmap(host, path))) == s.fold(path) {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

// hostsServing returns the first named host that serves path or, without one, all hosts.
func (s *Set) hostsServing(path string) []*hostMappings {
	if hosts := s.namedHostsServing(path); hosts != nil {
		return hosts[:1]
	}
	return s.hosts.all
}

func (s *Set) pageURL(host *hostMappings, path string) string {
	if path == BuiltinLoginPage {
		return path
	}
	return escapePath(s.unmap(host, path))
}

func (s *Set) unmap(host *hostMappings, path string) string {
	url, longest := path, -1
	for level := host; level != nil; level = level.wider {
		for _, m := range level.list {
			if len(m.Path) <= longest || !Covers(m.Path, path) && !strings.HasPrefix(path, m.Path+".") {
				continue
			}
			if candidate := rebase(path, m.Path, m.URL); s.mapURL(host, s.fold(candidate)) == s.fold(path) {
				url, longest = candidate, len(m.Path)
			}
		}
	}
	return url
}

// PathsOf lists the content paths that a request's URL is mapped to, with their
// extensions still on. It is empty for a URL that would be rejected.
func (s *Set) PathsOf(req Request) []string {
	_, locations, _ := s.locate(req.URL, s.hosts.of(&req, req.URL), nil)
	paths := make([]string, len(locations))
	for i := range locations {
		paths[i] = locations[i].path
	}
	return paths
}
