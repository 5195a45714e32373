// Package fields_test sets every field of every kind in turn, and checks that no
// part of the program overlooks it. The kinds come from v1alpha1.Kinds and their
// fields from the CRDs, so new ones are tested without being listed here.
// testdata/README.md says how to satisfy these tests.
package fields_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	apiextensions "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/yaml"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
)

const root = "../.."

// object is a spec, or a part of one, as JSON. It is untyped because the fields are not known here.
type object = map[string]any

// hints is the file testdata/kinds/KIND.yaml.
type hints struct {
	// Spec is a valid spec, in which each field is set in turn.
	Spec object `json:"spec"`
	// Fields are named as in "urls.mappings[].url". With and Exempt apply to the fields below too.
	Fields map[string]hint `json:"fields"`
}

type hint struct {
	// Value replaces the value that the field's type suggests.
	Value any `json:"value"`
	// With is merged into Spec first, to make the field valid or give it an effect.
	With object `json:"with"`
	// Replaces names a field of the spec that is removed where this one is set, as only one of them may be.
	Replaces string `json:"replaces"`
	// Exempt gives, by the name of a check, the reason why it does not apply.
	Exempt map[string]string `json:"exempt"`
}

// field is one field of a kind, with specs that differ in nothing else.
type field struct {
	kind, path string
	specs      []object
	exempt     map[string]string
}

func readYAML[T any](t *testing.T, path string) T {
	t.Helper()
	var value T
	text, err := os.ReadFile(path)
	if err == nil {
		err = yaml.UnmarshalStrict(text, &value)
	}
	if err != nil {
		t.Fatalf("%s: %v; see test/fields/testdata/README.md", path, err)
	}
	return value
}

// eachField runs test as a subtest for every field of every kind.
func eachField(t *testing.T, test func(*testing.T, field)) {
	for _, kind := range v1alpha1.Kinds() {
		t.Run(kind.Name, func(t *testing.T) {
			for _, f := range fieldsOf(t, kind) {
				t.Run(f.path, func(t *testing.T) { test(t, f) })
			}
		})
	}
}

func fieldsOf(t *testing.T, kind v1alpha1.Kind) []field {
	crd := readYAML[apiextensions.CustomResourceDefinition](t,
		fmt.Sprintf("%s/config/crd/bases/%s_%s.yaml", root, v1alpha1.GroupVersion.Group, kind.Resource))
	given := readYAML[hints](t, "testdata/kinds/"+kind.Name+".yaml")
	schemas := map[string]apiextensions.JSONSchemaProps{}
	collectLeaves(schemas, "", crd.Spec.Versions[0].Schema.OpenAPIV3Schema.Properties["spec"])
	// spec.site chooses the site that an object belongs to, and is no part of that site.
	delete(schemas, "site")

	var fields []field
	unused := maps.Clone(given.Fields)
	for _, path := range slices.Sorted(maps.Keys(schemas)) {
		f := field{kind: kind.Name, path: path, exempt: map[string]string{}}
		spec := merged(object{}, given.Spec)
		for _, name := range slices.Sorted(maps.Keys(given.Fields)) {
			if name == "*" || name == path || strings.HasPrefix(path, name+".") || strings.HasPrefix(path, name+"[]") {
				spec = merged(spec, given.Fields[name].With)
				maps.Copy(f.exempt, given.Fields[name].Exempt)
				delete(unused, name)
			}
		}
		values := samplesOf(schemas[path])
		if value := given.Fields[path].Value; value != nil {
			values = []any{value}
		}
		if len(values) == 1 {
			f.specs = append(f.specs, spec)
		}
		for _, value := range values {
			changed := runtime.DeepCopyJSON(spec)
			set(changed, path, value)
			delete(changed, given.Fields[path].Replaces)
			f.specs = append(f.specs, changed)
		}
		fields = append(fields, f)
	}
	for name := range unused {
		t.Errorf("testdata/kinds/%s.yaml names %s, which is no field", kind.Name, name)
	}
	return fields
}

func collectLeaves(into map[string]apiextensions.JSONSchemaProps, path string, schema apiextensions.JSONSchemaProps) {
	switch {
	case len(schema.Properties) > 0:
		for name, property := range schema.Properties {
			collectLeaves(into, strings.TrimPrefix(path+"."+name, "."), property)
		}
	case schema.Items != nil && len(schema.Items.Schema.Properties) > 0:
		collectLeaves(into, path+"[]", *schema.Items.Schema)
	default:
		into[path] = schema
	}
}

// samplesOf returns every value of a boolean or an enumeration, and one value of any other type.
func samplesOf(schema apiextensions.JSONSchemaProps) (values []any) {
	switch {
	case schema.Enum != nil:
		for _, raw := range schema.Enum {
			var value any
			_ = json.Unmarshal(raw.Raw, &value) // It was read as JSON.
			values = append(values, value)
		}
	case schema.Type == "array":
		for _, value := range samplesOf(*schema.Items.Schema) {
			values = append(values, []any{value})
		}
	case schema.Type == "boolean":
		values = []any{false, true}
	case schema.Type == "integer":
		values = []any{7.0}
	case schema.Type == "object":
		values = []any{object{}}
	default:
		values = []any{"sample"}
	}
	return values
}

// merged applies patch to a copy of base as a JSON merge patch does: null removes a field.
func merged(base, patch object) object {
	out := runtime.DeepCopyJSON(base)
	for name, value := range patch {
		from, isObject := out[name].(object)
		if to, ok := value.(object); ok && isObject {
			out[name] = merged(from, to)
		} else if out[name] = runtime.DeepCopyJSONValue(value); value == nil {
			delete(out, name)
		}
	}
	return out
}

// set assigns the field at path. In a list it takes the first element.
func set(in object, path string, value any) {
	name, rest, nested := strings.Cut(path, ".")
	name, isList := strings.CutSuffix(name, "[]")
	switch {
	case !nested:
		in[name] = value
	case isList:
		if in[name] == nil {
			in[name] = []any{object{}}
		}
		set(in[name].([]any)[0].(object), rest, value)
	default:
		if in[name] == nil {
			in[name] = object{}
		}
		set(in[name].(object), rest, value)
	}
}

// site is testdata/site.yaml together with one more object.
type site struct {
	file      string
	resources policy.Site
	packed    *bundle.Packed
}

// sitesOf returns a valid site for each of the field's specs.
func sitesOf(t *testing.T, f field) (sites []site) {
	common, err := os.ReadFile("testdata/site.yaml")
	must(t, err)
	name := "sample"
	if f.kind == v1alpha1.KindContentSite {
		name = v1alpha1.DefaultSite
	}
	dir := t.TempDir()
	for i, spec := range f.specs {
		text, err := yaml.Marshal(object{"apiVersion": v1alpha1.GroupVersion.String(), "kind": f.kind, "metadata": object{"name": name}, "spec": spec})
		must(t, err)
		file := filepath.Join(dir, fmt.Sprintf("%d.yaml", i))
		must(t, os.WriteFile(file, slices.Concat(common, []byte("---\n"), text), 0o600))
		s := load(t, file)
		for ref, errs := range policy.Errors(s.resources) {
			t.Fatalf("%s is invalid: %v\nGive the field a `value` or a `with` in testdata/kinds/%s.yaml. The object is:\n%s", ref, errs, f.kind, text)
		}
		s.pack(t)
		sites = append(sites, s)
	}
	return sites
}

func load(t *testing.T, file string) site {
	in, err := manifest.Load([]string{file}, nil)
	must(t, err)
	return site{file: file, resources: in.Sites()[0]}
}

func (s *site) pack(t *testing.T) {
	built, err := policy.Build(s.resources)
	must(t, err)
	s.packed, err = bundle.Pack(s.resources, built)
	must(t, err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
