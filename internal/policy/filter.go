package policy

import (
	"path"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
)

// Limits of one ContentFilter.
const (
	MaxFilterURLs      = 256
	MaxFilterSelectors = 64
	maxShown           = 1000
	maxPatternChars    = 1024
)

func checkFilter(p *problems, f *v1alpha1.ContentFilter) {
	spec := &f.Spec
	p.each(specPath.Child("urls"), spec.URLs, MaxFilterURLs, maxPatternChars, filter.CheckPattern)
	given := []bool{spec.JSON != nil, spec.XML != nil, spec.HTML != nil, spec.Text != nil, spec.SearchIndex != nil, spec.Shows != nil, spec.Mirror != nil}
	if len(slices.DeleteFunc(given, func(is bool) bool { return !is })) != 1 {
		p.add(field.Required(specPath, "give exactly one of json, xml, html, text, searchIndex, shows and mirror; write one without settings as `xml: {}`"))
	}
	if at := specPath.Child("json"); spec.JSON != nil {
		p.checked(at.Child("items"), spec.JSON.Items, maxNameChars, filter.CheckFields)
		p.checked(at.Child("url"), spec.JSON.URL, maxNameChars, filter.CheckFields)
		if spec.JSON.URL == "" {
			p.add(field.Required(at.Child("url"), `name the field that holds an item's URL, or write "." if the item is the URL`))
		}
		if spec.JSON.Base != "" {
			p.checked(at.Child("base"), spec.JSON.Base, maxPatternChars, filter.CheckFolder)
		}
	}
	if spec.HTML != nil {
		p.each(specPath.Child("html", "items"), spec.HTML.Items, MaxFilterSelectors, maxNameChars, filter.CheckSelector)
	}
	if spec.Shows != nil {
		p.each(specPath.Child("shows"), spec.Shows, maxShown, engine.MaxURLBytes/4, filter.CheckPage)
	}
	if spec.Mirror != nil {
		checkMirror(p, spec)
	}
}

func checkMirror(p *problems, spec *v1alpha1.ContentFilterSpec) {
	at, prefix := specPath.Child("mirror"), strings.TrimSuffix(spec.Mirror.Prefix, "/")
	p.checked(at.Child("prefix"), spec.Mirror.Prefix, maxPatternChars, filter.CheckPrefix)
	if s := spec.Mirror.Separator; s != "" && (len(s) != 1 || !strings.Contains("_-~+,", s)) {
		p.invalid(at.Child("separator"), s, "must be one of _ - ~ + and the comma")
	}
	for i, url := range spec.URLs {
		if !strings.HasPrefix(url, prefix+"/") {
			p.invalid(specPath.Child("urls").Index(i), url, "must lie below mirror.prefix, as "+prefix+"/* does")
		}
	}
}

// each checks a list that must not be empty.
func (p *problems) each(at *field.Path, values []string, limit, chars int, check func(string) error) {
	if len(values) == 0 {
		p.add(field.Required(at, "list at least one"))
	}
	p.count(at, len(values), limit)
	for i, value := range values {
		p.checked(at.Index(i), value, chars, check)
	}
}

func (p *problems) checked(at *field.Path, value string, chars int, check func(string) error) {
	p.length(at, value, chars)
	if err := check(value); err != nil {
		p.invalid(at, value, err.Error())
	}
}

func filterOf(f *v1alpha1.ContentFilter) engine.Filter {
	spec := &f.Spec
	converted := engine.Filter{
		Name: f.Name, URLs: spec.URLs, JSON: (*engine.JSONItems)(spec.JSON), XML: spec.XML != nil, Text: spec.Text != nil,
		SearchIndex: spec.SearchIndex != nil, Shows: spec.Shows, Mirror: (*engine.Mirror)(spec.Mirror),
	}
	if spec.HTML != nil {
		converted.HTML = spec.HTML.Items
	}
	return converted
}

// FilterSpec is the spec of the ContentFilter that converts to f.
func FilterSpec(f engine.Filter) v1alpha1.ContentFilterSpec {
	spec := v1alpha1.ContentFilterSpec{URLs: f.URLs, JSON: (*v1alpha1.JSONFilter)(f.JSON), Shows: f.Shows, Mirror: (*v1alpha1.MirrorFilter)(f.Mirror)}
	switch {
	case f.HTML != nil:
		spec.HTML = &v1alpha1.HTMLFilter{Items: f.HTML}
	case f.XML:
		spec.XML = &v1alpha1.XMLFilter{}
	case f.Text:
		spec.Text = &v1alpha1.TextFilter{}
	case f.SearchIndex:
		spec.SearchIndex = &v1alpha1.SearchIndexFilter{}
	}
	return spec
}

// closeFilter closes the URLs that an invalid filter names or, where one is broken, may have meant.
func (b *Built) closeFilter(f *v1alpha1.ContentFilter, errs field.ErrorList) {
	var urls []string
	for _, url := range f.Spec.URLs {
		if filter.CheckPattern(url) != nil {
			url = intendedPattern(url)
		}
		urls = append(urls, url)
	}
	if len(urls) == 0 {
		urls = []string{"*"}
	}
	b.Policy.Filters = append(b.Policy.Filters, engine.Filter{Name: f.Name, URLs: urls, Closed: true})
	b.States[RefOf(f)] = State{
		Reason: v1alpha1.ReasonInvalid, Errors: errs, Message: errs.ToAggregate().Error() + ". Closed until this is fixed: " + list(urls),
	}
}

func intendedPattern(given string) string {
	given = strings.ReplaceAll(strings.TrimSpace(given), `\`, "/")
	if _, rest, full := strings.Cut(given, "://"); full {
		_, given, _ = strings.Cut(rest, "/")
	}
	if end := strings.IndexAny(given, "?#"); end >= 0 {
		given = given[:end]
	}
	if intended := path.Clean("/" + given); filter.CheckPattern(intended) == nil {
		return intended
	}
	return "*"
}
