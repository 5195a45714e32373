package engine

// commonReadings is how many readings a location has room for without allocating.
const commonReadings = 6

// reading is a node that a location may address: its first end bytes.
type reading struct {
	end int
	at  *node
	// rendered tells that selectors or an extension follow, so the node's jcr:content is read too.
	rendered bool
}

func (loc *location) target(r reading) target {
	return target{path: cutPath(loc.path, r.end), at: r.at, anyCase: loc.web}
}

// whole is the location itself, as the name of a file.
func (s *Set) whole(loc *location) reading {
	end := len(keyOf(loc.path))
	return reading{end: end, at: s.nodeOf(loc, end)}
}

// cut is the location up to the dot at an offset; before a leading dot, that is the parent.
func (s *Set) cut(loc *location, dot int) reading {
	if loc.path[dot-1] == '/' {
		dot--
	}
	return reading{end: dot, at: s.nodeOf(loc, dot), rendered: true}
}

// nodeOf returns the nearest node at or above the first end bytes of loc. No
// node is longer than loc.match, so beyond it no look-up is needed.
func (s *Set) nodeOf(loc *location, end int) *node {
	switch matched := len(loc.match.key); {
	case end < matched:
		return s.nearest(loc.path[:end])
	case end == matched || loc.path[matched] == '/':
		return loc.match
	}
	return loc.match.parent
}

// floor is the length of the layer's longest policy path that loc equals or
// continues. A policy there shows that the node exists, so Sling resolves nothing shorter.
func (loc *location) floor(l layer) int {
	if l == layerCount {
		return 0
	}
	return loc.match.reach[l]
}

// page returns the node that loc renders, if it is a page URL for the layer, and
// whether that is the layer's policy path followed by nothing but selectors and extension.
func (s *Set) page(loc *location, l layer) (page reading, only, ok bool) {
	floor := loc.floor(l)
	if loc.page < 0 || floor == len(loc.path) {
		return reading{}, false, false
	}
	for i := loc.page; i >= floor; i-- {
		if loc.path[i] == '/' {
			return s.cut(loc, loc.page), false, true
		}
	}
	return s.cut(loc, floor), true, true
}

// readings appends, shortest first, the nodes that a layer must judge for loc.
func (s *Set) readings(loc *location, l layer, into []reading) []reading {
	if loc.web {
		return s.webReadings(loc, l, into)
	}
	if loc.dot < 0 {
		return append(into, s.whole(loc))
	}
	page, only, isPage := s.page(loc, l)
	if only {
		return append(into, page)
	}
	for i := max(loc.dot, loc.floor(l)); i < len(loc.path); i++ {
		if loc.path[i] == '.' {
			into = append(into, s.cut(loc, i))
		}
	}
	if isPage {
		return into
	}
	return append(into, s.whole(loc))
}

// contentOf returns the jcr:content of t, which is a reading.
func contentOf(t target) target {
	t.content = true
	if t.at.content != nil && len(t.at.key) == len(keyOf(t.path)) {
		t.at = t.at.content
	}
	return t
}
