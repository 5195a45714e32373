package repoinit

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// The parser here reads more than Sling's, so that a script is still imported. This file
// notes where Sling's would stop, for then AEM runs none of the script.

// class is a set of the kinds of token that Sling's grammar tells apart.
type class uint8

const (
	plainWord class = 1 << iota
	prefixedName
	pathWord
	quotedText
	star
	repositoryWord

	principalName = plainWord | quotedText
	anyName       = plainWord | prefixedName
)

var (
	keywords = strings.Fields(`set ACL ACE on to from remove allow deny for create delete disable ensure service add mixin path node nodes end
		repository principal user group nodetypes register namespace privilege with abstract password restriction ACLOptions properties default forced :`)
	prefixedPattern = regexp.MustCompile(`^[a-zA-Z]+:[a-zA-Z]+$`)
	pathPattern     = regexp.MustCompile(`^/[\w.@:+/-]*$`)
	wordPattern     = regexp.MustCompile(`^[\w./:*-]+$`)
)

// classOf returns the class of a token, which is empty for a keyword or for what Sling cannot read.
func classOf(t token) class {
	switch {
	case t.kind == quoted:
		return quotedText
	case slices.Contains(keywords, t.text):
		return 0
	case t.text == "*":
		return star
	case t.text == repo.RepositoryLevel:
		return repositoryWord
	case prefixedPattern.MatchString(t.text):
		return prefixedName
	case pathPattern.MatchString(t.text):
		return pathWord
	case wordPattern.MatchString(t.text):
		return plainWord
	}
	return 0
}

// Refusal is a place at which Sling's parser gives up.
type Refusal struct {
	Source report.Source
	Reason string
}

// refuseIf notes the first refusal of the current statement.
func (p *parser) refuseIf(refused bool, reason string) {
	if refused && p.refusal == nil {
		p.refusal = &Refusal{p.source(), reason}
	}
}

// checkClass notes a refusal unless the current token is of an allowed class.
func (p *parser) checkClass(what string, allowed class) {
	if p.refusal != nil || classOf(p.token)&allowed != 0 {
		return
	}
	switch {
	case p.token.kind == quoted:
		p.refuseIf(true, what+" cannot be in double quotes here")
	case allowed&quotedText != 0:
		p.refuseIf(true, what+" that is a keyword, or has other characters than letters, digits and -_./*, needs double quotes")
	case allowed == prefixedName:
		p.refuseIf(true, what+" must be of the form prefix:name here, in letters only")
	default:
		p.refuseIf(true, what+" is a keyword, or has a character that is not allowed here")
	}
}
