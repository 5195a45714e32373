// Package resources turns an installed repository into our resources, and writes them as YAML.
//
// Wherever the two models differ it picks the reading that grants less, and says so in the report.
package resources

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
	"github.com/cug-operator/cug/internal/aem/sitenote"
)

// SourceAnnotation names the files that a resource came from.
const SourceAnnotation = "cug-operator.io/source"

// maxItems is the length at which a list of entries or members continues in another resource.
const maxItems = 1000

// Options place and shape the resources.
type Options struct {
	Site, Namespace string
	// RunModes are the active ones. With "author" the site is an author instance.
	RunModes []string
	// Base, if set, is the ContentSite's spec before the import adds to it.
	Base *v1alpha1.ContentSiteSpec
	// Note holds the settings that an export carried. Base replaces them.
	Note *sitenote.Note
	// DefaultAccess, if set, replaces the run mode's.
	DefaultAccess v1alpha1.DefaultAccess
	// LegacyRoot is the subtree whose legacy CUGs are migrated; "" is "/".
	LegacyRoot string
	// Validate applies the admission rules to an object of a site.
	Validate func(obj v1alpha1.Object, site *v1alpha1.ContentSite) field.ErrorList
	// Located, if set, is told where a field such as "spec.entries[2]" comes from; "" is the object itself.
	Located func(obj v1alpha1.Object, field string, at report.Source)
}

type builder struct {
	Options
	repo   *repo.Repository
	report *report.Report
	site   *v1alpha1.ContentSite
	// unknown holds the first mention of each principal of unknown kind.
	unknown map[string]report.Source
	// denied holds the principals that some entry denies something.
	denied     map[string]bool
	validNames map[string]bool
	// templates is templatesBelow, once it is needed.
	templates map[string]map[string]bool
	// warnedBuiltIn holds the built-in groups that the report has named.
	warnedBuiltIn map[string]bool
	objects       []v1alpha1.Object
}

// Build returns the resources: the ContentSite if there is anything to set in it, then
// groups, requirements, CUGs and ACLs, an order that applies without warnings. Each has passed Validate. It adds to r's report.
func Build(r *repo.Repository, options Options) ([]v1alpha1.Object, error) {
	if options.Note != nil {
		options.Site, options.Namespace = cmp.Or(options.Site, options.Note.Name), cmp.Or(options.Namespace, options.Note.Namespace)
	}
	options.Site = cmp.Or(options.Site, v1alpha1.DefaultSite)
	b := &builder{
		Options: options, repo: r, report: r.Report,
		unknown: map[string]report.Source{}, denied: map[string]bool{}, validNames: map[string]bool{}, warnedBuiltIn: map[string]bool{},
	}
	cugs, requirements := b.closures()
	b.settings()
	cugs, requirements = b.supportCUGs(cugs), b.supportRequirements(requirements)
	b.addMappings(cugs, requirements)
	if errs := b.Validate(b.site, b.site); len(errs) > 0 {
		return nil, fmt.Errorf("the imported settings make no valid ContentSite: %w", errs.ToAggregate())
	}
	b.addRequirements(requirements)
	b.addCUGs(cugs)
	b.addACLs()
	policies := b.objects
	b.objects = nil
	b.addGroups()
	b.objects = append(b.objects, policies...)
	b.reportUnknown()
	if r.BaselineFile != "" {
		// The baseline is not the project's to mend.
		b.report.KeepOnlyLosses(r.BaselineFile)
	}
	return b.withSite(), nil
}

// place gives an object its type, name, namespace and sources.
func (b *builder) place(obj v1alpha1.Object, name string, sources []report.Source) {
	obj.GetObjectKind().SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(obj.KindName()))
	obj.SetName(name)
	obj.SetNamespace(b.Namespace)
	if text := describe(sources); text != "" {
		annotate(obj, SourceAnnotation, text)
		b.locate(obj, "", sources[0])
	}
}

func (b *builder) locate(obj v1alpha1.Object, field string, at report.Source) {
	if b.Located != nil {
		b.Located(obj, field, at)
	}
}

func (b *builder) isAuthor() bool { return slices.Contains(b.RunModes, "author") }

func annotate(obj metav1.Object, key, value string) {
	if obj.GetAnnotations() == nil {
		obj.SetAnnotations(map[string]string{})
	}
	obj.GetAnnotations()[key] = value
}

// describe names the first line of each file among sources.
func describe(sources []report.Source) string {
	const shown = 5
	var files, places []string
	for _, s := range sources {
		if s.Short == "" || slices.Contains(files, s.Short) {
			continue
		}
		if len(files) == shown {
			return strings.Join(places, ", ") + " and more"
		}
		files, places = append(files, s.Short), append(places, report.Source{File: s.Short, Line: s.Line}.String())
	}
	return strings.Join(places, ", ")
}

func (b *builder) siteRef() v1alpha1.SiteRef {
	if b.Site == v1alpha1.DefaultSite {
		return v1alpha1.SiteRef{}
	}
	return v1alpha1.SiteRef{Site: b.Site}
}

// problem returns what admission has against an object, or "".
func (b *builder) problem(obj v1alpha1.Object) string {
	if errs := b.Validate(obj, b.site); len(errs) > 0 {
		return cmp.Or(errs[0].Detail, errs[0].Error())
	}
	return ""
}

var (
	plainLabel = regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`)
	notInLabel = regexp.MustCompile(`[^a-z0-9]+`)
)

// name derives a resource's name from its labels alone, so that it is the same in every
// import: /content/a/b is "content.a.b". Whatever that spelling cannot hold adds a hash.
// Plain names never contain "--", so no two sites, variants or keys share a name.
func (b *builder) name(labels []string, variant string) string {
	const maxPlain = 100
	var parts []string
	exact := len(labels) > 0
	for _, label := range labels {
		exact = exact && plainLabel.MatchString(label)
		if part := strings.Trim(notInLabel.ReplaceAllString(strings.ToLower(label), "-"), "-"); part != "" {
			parts = append(parts, part)
		}
	}
	name := cmp.Or(strings.Join(parts, "."), "root")
	if len(name) > maxPlain {
		name, exact = strings.TrimLeft(name[len(name)-maxPlain:], ".-"), false
	}
	if !exact {
		name += fmt.Sprintf("--%.5x", sha256.Sum256([]byte(strings.Join(labels, "/"))))
	}
	if variant != "" {
		name += "--" + variant
	}
	if b.Site != v1alpha1.DefaultSite {
		name = b.Site + "---" + name
	}
	return name
}

func (b *builder) pathName(path, variant string) string {
	return b.name(strings.FieldsFunc(path, func(r rune) bool { return r == '/' }), variant)
}

// part names the i-th resource of a list that is too long for one.
func part(variant string, i int) string {
	if i == 0 {
		return variant
	}
	return strings.TrimPrefix(variant+"-part-"+strconv.Itoa(i+1), "-")
}
