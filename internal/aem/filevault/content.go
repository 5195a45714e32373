package filevault

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/docview"
	"github.com/cug-operator/cug/internal/aem/placeholder"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
	"github.com/cug-operator/cug/internal/aem/source"
)

// Node types and names of access control content.
const (
	typeACL       = "rep:ACL"
	typeCUG       = "rep:CugPolicy"
	typePrincipal = "rep:PrincipalPolicy"
	typeAllow     = "rep:GrantACE"
	typeDeny      = "rep:DenyACE"
	nameACL       = "rep:policy"
	nameCUG       = "rep:cugPolicy"
	mixinCUG      = "rep:CugMixin"
)

// headBytes is enough of a file to pass a licence header and see the root element.
const headBytes = 64 << 10

// located is a node of the package with the place where it stands.
type located struct {
	*docview.Node
	path string
	at   report.Source
}

func (n located) loginMixins() repo.LoginMixins {
	return repo.LoginMixinsIn(n.Values(docview.MixinTypes)...)
}

// content is what a package holds that bears on access.
type content struct {
	*Package
	repo           *repo.Repository
	keepProperties bool
	env            placeholder.Env

	policies      []located
	authorizables []located
	// memberLists are the nodes that hold the members of a large group.
	memberLists []located
	// marked are the nodes that have marks, or had them before this package.
	marked []located
	// described are the nodes that have a policy from before this package.
	described []located
	// mentioned holds the paths of the policy nodes that the package has, if only to give their order.
	mentioned map[string]bool
}

func (c *content) readFile(f *source.File) error {
	node, name := c.Path(f), path.Base(f.Path)
	isDocView := name == contentFile || strings.HasPrefix(name, "_rep_") && strings.HasSuffix(name, ".xml")
	if !isDocView && strings.HasSuffix(name, ".xml") {
		head, err := f.Head(headBytes)
		if err != nil {
			return err
		}
		isDocView = docview.LooksLike(head, "root")
		if docview.LooksLike(head, "node") && bytes.Contains(head, []byte("http://www.jcp.org/jcr/sv/1.0")) {
			c.repo.Report.Addf(report.Loss, f.Source, "system view XML is not read, and may hold policies; export this content as document view")
		}
	}
	if !isDocView {
		if file := c.repo.Content.Ensure(node); file != nil && file.Type == "" {
			file.Type = "nt:file"
		}
		return nil
	}
	data, err := f.Read()
	if err != nil {
		return err
	}
	root, err := docview.Parse(data, f.Source)
	if err != nil {
		return err
	}
	if !f.InArchive() || c.hasPOM { // Otherwise it was built, and has been through Maven.
		c.fill(root, f.Source, false, false)
	}
	if name != contentFile {
		node = strings.TrimSuffix(node, ".xml")
	}
	found := len(c.policies) + len(c.authorizables) + len(c.marked)
	err = c.visit(located{root, node, f.At(root.Line)})
	if len(root.Undeclared) > 0 && len(c.policies)+len(c.authorizables)+len(c.marked) > found {
		c.repo.Report.Addf(report.Warning, f.Source, "FileVault cannot parse this file, as no xmlns attribute declares the prefix %q; it is imported", root.Undeclared[0])
	}
	return err
}

func (c *content) visit(n located) error {
	if len(n.path) > repo.MaxPathBytes {
		return n.at.Errorf("a node's path is longer than the limit of %d bytes", repo.MaxPathBytes)
	}
	_, name := repo.Split(n.path)
	isPolicyName := name == nameACL || name == nameCUG || name == "rep:repoPolicy" || name == "rep:principalPolicy"
	switch kind := n.Type(); {
	case kind == typeACL || kind == typeCUG || kind == typePrincipal:
		c.policies, c.mentioned[n.path] = append(c.policies, n), true
		return nil
	case isPolicyName && n.OrderOnly() && len(n.Children) == 0:
		c.mentioned[n.path] = true
		return nil
	case isPolicyName:
		c.repo.Report.Addf(report.Loss, n.at, "%s lacks the jcr:primaryType of a policy; set it", n.path)
		return nil
	case kind == typeAllow || kind == typeDeny || kind == "rep:Restrictions":
		c.repo.Report.Addf(report.Loss, n.at, "%s is part of a policy but stands outside it; move it into the policy's file", n.path)
		return nil
	case kindOf(kind) != repo.Unknown:
		c.authorizables = append(c.authorizables, n)
	case kind == "rep:MemberReferences" || kind == "rep:Members":
		c.memberLists = append(c.memberLists, n)
	}
	c.record(n)
	for _, child := range n.Children {
		if err := c.visit(located{child, repo.Join(n.path, child.Name), n.at.At(child.Line)}); err != nil {
			return err
		}
	}
	return nil
}

// record notes an ordinary node for the content tree, and for what it does to marks and older policies.
func (c *content) record(n located) {
	node := c.repo.Content.Ensure(n.path)
	if n.OrderOnly() {
		return
	}
	if node != nil {
		node.Type = strings.Clone(n.Type())
		if c.keepProperties && strings.Contains(n.path, "/jcr:content") {
			node.Properties = map[string][]string{}
			for _, p := range n.Properties {
				node.Properties[p.Name] = p.Values
			}
		}
	}
	for _, p := range n.Properties {
		c.repo.NoteURLs(n.path, p.Name, p.Values, n.at)
		if len(p.Values) == 1 {
			c.repo.NotePage(n.path, p.Name, p.Values[0])
		}
	}
	if n.loginMixins() == 0 && slices.ContainsFunc(n.Values(docview.MixinTypes), func(mixin string) bool { return strings.Contains(strings.ToLower(mixin), "authenticationrequired") }) {
		c.repo.Report.Addf(report.Loss, n.at, "a mixin of %s looks like %s but is not, so it requires no login; check its spelling, and put no space after a comma", n.path, repo.MixinAuthRequired)
	}
	// Without its children the node no longer keeps its whole file in memory.
	alone := func() located { return located{&docview.Node{Properties: n.Properties}, n.path, n.at} }
	isMark := func(p docview.Property) bool { return repo.IsMark(p.Name) }
	if c.repo.Marks[n.path] != nil || n.loginMixins() != 0 || slices.ContainsFunc(n.Properties, isMark) {
		c.marked = append(c.marked, alone())
	}
	if c.repo.CUGs[n.path] != nil || len(c.repo.ACLs.At(n.path)) > 0 {
		c.described = append(c.described, alone())
	}
}
