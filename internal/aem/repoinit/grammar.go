package repoinit

import (
	"cmp"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/repo"
)

// rules gives, for each statement's leading words, how to read the rest. A phrase precedes its own prefixes.
var rules = []struct {
	op   Op
	rest func(*parser, *Statement)
}{
	{SetACLOn, (*parser).aclOn}, {RemoveACEOn, (*parser).aclOn},
	{SetACLFor, (*parser).aclFor}, {RemoveACEFor, (*parser).aclFor}, {SetRepositoryACL, (*parser).aclFor},
	{SetPrincipalACL, (*parser).aclFor}, {EnsurePrincipalACL, (*parser).aclFor}, {RemovePrincipalACE, (*parser).aclFor},
	{DeleteACLOn, func(p *parser, s *Statement) { s.Paths = p.paths() }},
	{DeleteACLFor, (*parser).ids}, {DeletePrincipalACL, (*parser).ids},
	{DeleteGroup, (*parser).ids}, {DeleteUser, (*parser).ids}, {DeleteServiceUser, (*parser).ids},
	{CreateGroup, (*parser).create}, {CreateUser, (*parser).create}, {CreateServiceUser, (*parser).create},
	{DisableUser, (*parser).disable}, {DisableServiceUser, (*parser).disable},
	{AddMixin, func(p *parser, s *Statement) { p.mixins(s, "to") }},
	{RemoveMixin, func(p *parser, s *Statement) { p.mixins(s, "from") }},
	{AddMembers, func(p *parser, s *Statement) { p.members(s, "to group") }},
	{RemoveMembers, func(p *parser, s *Statement) { p.members(s, "from group") }},
	{SetProperties, func(p *parser, s *Statement) { s.Paths = p.paths(); p.properties(s) }},
	{CreatePath, (*parser).nodes}, {EnsureNodes, (*parser).nodes},
	{RegisterPrivilege, (*parser).privilege}, {RegisterAbstract, (*parser).privilege},
	{RegisterNamespace, (*parser).namespace}, {RegisterNodeTypes, (*parser).nodeTypes},
}

// LooksLike reports whether text starts, after comments, like a repoinit script.
func LooksLike(text string) bool {
	p := &parser{script: Script{Text: text}, lexer: lexer{text: text}}
	p.advance()
	p.skipBlankLines()
	for _, rule := range rules {
		if p.accept(string(rule.op)) {
			// "add" and "remove" start prose too.
			if rule.op == AddMembers || rule.op == RemoveMembers {
				rule.rest(p, &Statement{})
				return p.err == nil
			}
			return true
		}
	}
	return false
}

func (p *parser) statement() Statement {
	s := Statement{Source: p.source()}
	for _, rule := range rules {
		if p.accept(string(rule.op)) {
			s.Op = rule.op
			rule.rest(p, &s)
			p.endLine()
			s.Refusal, p.refusal = p.refusal, nil
			return s
		}
	}
	p.fail(`expected a statement, such as "set ACL for" or "create group"; keywords are case-sensitive`)
	return s
}

func (p *parser) ids(s *Statement) {
	isUser := s.Op == CreateUser || s.Op == DeleteUser
	if isUser {
		p.checkClass("a user", plainWord)
	}
	s.Principals = p.principals()
	p.refuseIf(len(s.Principals) > 1 && (isUser || s.Op == CreateGroup || s.Op == DeleteGroup), "this statement takes one id, not a list")
}

func (p *parser) aclOn(s *Statement) {
	s.Paths = p.paths()
	p.aclBlock(s, func(line *ACLLine) {
		p.expect("for")
		line.Principals = p.principals()
	})
}

func (p *parser) aclFor(s *Statement) {
	s.Principals = p.principals()
	p.aclBlock(s, func(line *ACLLine) {
		if s.Op == SetRepositoryACL {
			line.Paths = []string{repo.RepositoryLevel}
			return
		}
		p.expect("on")
		line.Paths = p.paths()
		if p.accept("nodetypes") {
			p.refuseIf(line.Verb == RemoveAll, `"remove *" takes no node types`)
			line.NodeTypes = p.list("a node type", prefixedName)
		}
	})
}

// aclBlock reads options and lines; target reads what follows a line's privileges.
func (p *parser) aclBlock(s *Statement, target func(*ACLLine)) {
	removes, privileges := s.Op == RemoveACEOn || s.Op == RemoveACEFor || s.Op == RemovePrincipalACE, prefixedName
	if s.Op == SetACLOn || s.Op == RemoveACEOn {
		privileges = anyName
	}
	if p.accept("( ACLOptions =") {
		p.refuseIf(removes, `"remove ACE" takes no options`)
		p.list("an option", anyName)
		p.expect(")")
	}
	p.block(func() {
		line := ACLLine{Paths: s.Paths, Principals: s.Principals, Source: p.source()}
		for _, verb := range []Verb{RemoveAll, Remove, Allow, Deny} {
			if p.accept(string(verb)) {
				line.Verb = verb
				break
			}
		}
		if line.Verb == "" {
			p.fail(`expected "allow", "deny", "remove" or "end"`)
		}
		if line.Verb != RemoveAll {
			line.Privileges = p.list("a privilege", privileges)
		}
		p.refuseIf(line.Verb == RemoveAll && removes, `"remove *" belongs in a "set ACL" block`)
		target(&line)
		for p.accept("restriction (") {
			p.refuseIf(line.Verb == RemoveAll || s.Op == SetRepositoryACL, "this line takes no restriction")
			line.Restrictions = append(line.Restrictions, p.restriction())
		}
		s.Lines = append(s.Lines, line)
	})
}

func (p *parser) restriction() repo.Restriction {
	p.checkClass("a restriction's name", prefixedName)
	items := p.list("a restriction's name or value", anyName|pathWord|star)
	p.expect(")")
	if len(items) == 1 && items[0] == repo.Glob {
		items = append(items, "")
	}
	return repo.Restriction{Name: items[0], Values: items[1:]}
}

func (p *parser) create(s *Statement) {
	p.ids(s)
	if p.accept("with path") || p.accept("with forced path") {
		p.text("a path", plainWord|pathWord)
	}
	if s.Op == CreateUser && p.accept("with password") {
		if p.accept("{") {
			p.text("an encoding", plainWord)
			p.expect("}")
		}
		p.text("a password", plainWord)
	}
}

func (p *parser) disable(s *Statement) {
	// A colon is a word character, so "id:" arrives as one word.
	bare := p.token.kind == word
	id := p.text("a user", plainWord)
	if cut, joined := strings.CutSuffix(id, ":"); joined && bare {
		p.refuseIf(true, `a space must precede the ":"`)
		id = cut
	} else {
		p.expect(":")
	}
	s.Principals = []string{id}
	p.text("a reason in double quotes", quotedText)
}

func (p *parser) members(s *Statement, link string) {
	s.Principals = p.principals()
	p.expect(link)
	s.Name = p.text("a group", principalName)
}

func (p *parser) mixins(s *Statement, link string) {
	s.Names = p.list("a mixin", prefixedName)
	p.expect(link)
	s.Paths = p.paths()
}

func (p *parser) properties(s *Statement) {
	p.block(func() {
		line := PropertyLine{Source: p.source(), Default: p.accept("default")}
		if !line.Default && !p.accept("set") {
			p.fail(`expected "set", "default" or "end"`)
		}
		line.Name = p.text("a property name", anyName)
		if p.accept("{") {
			p.text("a property type", plainWord)
			p.accept("[ ]")
			p.expect("}")
		}
		p.expect("to")
		if !p.atEndOfLine() {
			line.Values = p.list("a value", anyName|quotedText|pathWord)
		}
		s.Properties = append(s.Properties, line)
	})
}

func (p *parser) nodes(s *Statement) {
	defaults := p.nodeTypeClause()
	if !p.atPath() {
		p.fail("expected an absolute path")
	}
	for p.atPath() {
		before := len(s.Segments)
		for name := range strings.SplitSeq(p.text("a path", pathWord), "/") {
			if name != "" {
				s.Segments = append(s.Segments, Segment{Name: name, Type: defaults.Type})
			}
		}
		if len(s.Segments) > engine.MaxPathBytes {
			p.fail("the path is longer than any policy's can be")
		}
		if types := p.nodeTypeClause(); len(s.Segments) > before {
			last := &s.Segments[len(s.Segments)-1]
			last.Type, last.Mixins = cmp.Or(types.Type, last.Type), types.Mixins
		}
	}
	if p.accept("with properties") {
		p.properties(s)
	}
}

// nodeTypeClause reads (type), (mixin a,b) or (type mixin a,b), if one comes next.
func (p *parser) nodeTypeClause() (types Segment) {
	for p.accept("(") {
		if p.token.text != "mixin" {
			types.Type = p.text("a node type", prefixedName)
		}
		if p.accept("mixin") {
			types.Mixins = p.list("a mixin", prefixedName)
		}
		p.expect(")")
	}
	return types
}

func (p *parser) privilege(s *Statement) {
	s.Name = p.text("a privilege", anyName)
	if p.accept("with") {
		s.Names = p.list("a privilege", anyName)
	}
}

func (p *parser) namespace(*Statement) {
	p.expect("(")
	p.text("a prefix", plainWord)
	p.expect(")")
	p.text("a URI in double quotes", principalName)
}

func (p *parser) nodeTypes(*Statement) {
	p.skipBlankLines()
	if p.token.kind != textBlock {
		p.fail(`expected a text block between "<<===" and "===>>"`)
	}
	p.advance()
}
