package console

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/access"
)

// The states of a mark, which are also its classes in the style sheet.
const (
	markAll = "all"
	// markNode: on the node, but restrictions take it away on some items below.
	markNode = "node"
	// markBelow: not on the node, but restrictions give it on some items below.
	markBelow = "below"
	// markSome: only some of the privileges that an action takes.
	markSome  = "some"
	markLogin = "login"
	markNone  = "deny"
)

var markWords = map[string]string{
	markAll: "allowed", markNode: "allowed on this node, but not on all below it", markBelow: "denied on this node, but allowed on some below it",
	markSome: "denied, though some of its privileges are held", markLogin: "must log in", markNone: "denied",
}

// mark is one capability of one column at one path.
type mark struct {
	capability
	State, Link string
	// item is what Link explains.
	item engine.Item
}

func (m mark) held() bool { return m.State != markNone && m.State != markLogin }

// Said is the mark in words.
func (m mark) Said() string { return m.Name + ": " + markWords[m.State] }

// Sign tells the states apart without colour.
func (m mark) Sign() string {
	switch m.State {
	case markAll:
		return m.Letter
	case markNode:
		return m.Letter + "*"
	case markBelow:
		return m.Letter + "↓"
	case markSome:
		return "~"
	case markLogin:
		return "L"
	}
	return "·"
}

func (r request) marks(col column, path string, capabilities []capability) []mark {
	holdings := col.holdings(path)
	mustLogIn := col.id.User == "" && r.Site.Set.LoginAt(path).Required
	marks := make([]mark, len(capabilities))
	for i, c := range capabilities {
		m := mark{capability: c, State: markNone, item: holdings[0].Item}
		onNode := holdings[0].Held.Contains(c.privileges)
		other := slices.IndexFunc(holdings, func(h access.Holding) bool { return h.Held.Contains(c.privileges) != onNode })
		switch {
		case mustLogIn && (i == 0 || onNode):
			m.State = markLogin
		case mustLogIn:
		case onNode && other < 0:
			m.State = markAll
		case onNode:
			m.State = markNode
		case other >= 0:
			m.State, m.item = markBelow, holdings[other].Item
		case c.Means == "" && !holdings[0].Held.Intersect(c.privileges).IsEmpty():
			m.State = markSome
		}
		marks[i] = m
	}
	return marks
}

func (r request) withLinks(id engine.Identity, marks []mark) []mark {
	for i, m := range marks {
		if m.State == markLogin {
			marks[i].Link = r.explainURL(id, r.Site.Set.PageURLs(m.item.Path)[0])
			continue
		}
		asked := m.Name
		if m.Means != "" {
			asked = strings.Join(r.Site.Set.PrivilegeNames(m.privileges), " ")
		}
		marks[i].Link = r.Link("/explain", "target", m.item.Path, "as", "path", "property", m.item.Property, "nodeType", m.item.NodeType,
			"user", id.User, "groups", lines(id.Groups), "privileges", asked)
	}
	return marks
}
