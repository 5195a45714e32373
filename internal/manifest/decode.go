package manifest

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unique"

	"go.yaml.in/yaml/v3"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/suggest"
)

const (
	maxDepth = 100
	// maxNodes bounds one document once its aliases are expanded. A List of a full site has fewer.
	maxNodes = 5_000_000
)

// decoder fills a typed object from YAML nodes by its JSON tags, as strictly as
// the API server does, and reports every fault with its line.
type decoder struct {
	file   string
	errs   []error
	fields []fieldLine
	nodes  int
	// stored is set for kinds that go through kubectl, which reads YAML 1.1.
	stored bool
}

func (d *decoder) fail(n *yaml.Node, path, problem string) {
	if path != "" {
		problem = path + ": " + problem
	}
	d.errs = append(d.errs, &Error{Position{d.file, n.Line}, problem})
}

func (d *decoder) spend(n *yaml.Node) bool {
	if d.nodes++; d.nodes == maxNodes {
		d.fail(n, "", fmt.Sprintf("a document may have at most %d values, with its aliases expanded", maxNodes))
	}
	return d.nodes < maxNodes && len(d.errs) <= maxErrors
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

var (
	unmarshaler = reflect.TypeFor[json.Unmarshaler]()
	timestamp   = reflect.TypeFor[v1alpha1.Timestamp]()
)

// value leaves into alone for a null: as in a cluster, that is an absent field.
func (d *decoder) value(n *yaml.Node, into reflect.Value, path string) {
	if n = resolve(n); isNull(n) || !d.spend(n) {
		return
	}
	switch t := into.Type(); {
	case reflect.PointerTo(t).Implements(unmarshaler):
		// Timestamps and managed fields, in what kubectl get prints. No decision depends on them.
	case t.Kind() == reflect.Pointer:
		into.Set(reflect.New(t.Elem()))
		d.value(n, into.Elem(), path)
	case t.Kind() == reflect.Struct:
		d.object(n, into, path)
	case t.Kind() == reflect.Map:
		into.Set(reflect.MakeMap(t))
		for _, p := range d.pairs(n, path, 0) {
			item := reflect.New(t.Elem()).Elem()
			d.value(p.value, item, d.note(p.key, join(path, p.key.Value)))
			into.SetMapIndex(reflect.ValueOf(p.key.Value).Convert(t.Key()), item)
		}
	case t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		d.list(n, into, path)
	default:
		if problem := d.scalar(n, into); problem != "" {
			d.fail(n, path, problem)
		}
	}
}

func (d *decoder) note(n *yaml.Node, path string) string {
	d.fields = append(d.fields, fieldLine{unique.Make(path), n.Line})
	return path
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}

func (d *decoder) object(n *yaml.Node, into reflect.Value, path string) {
	fields := fieldsOf(into.Type())
	for _, p := range d.pairs(n, path, 0) {
		name := p.key.Value
		index, known := fields[name]
		switch {
		case !known:
			d.fail(p.key, "", fmt.Sprintf("unknown field %q; %s", join(path, name), suggest.Fix(name, slices.Sorted(maps.Keys(fields)))))
		case strings.HasSuffix(path, ".restrictions") && isNull(resolve(p.value)):
			// A cluster would drop it, and the entry would reach its whole subtree.
			d.fail(p.key, join(path, name), `a restriction without a value restricts nothing; give it one, such as "" or [], or remove it`)
		case into.FieldByIndex(index).Type() == timestamp && (isNull(resolve(p.value)) || resolve(p.value).Value == ""):
			// An empty template value would otherwise make a grant that never ends.
			d.fail(p.key, join(path, name), "the time is empty; write one such as 2027-03-31T17:00:00Z, or remove the field")
		case path == "" && name == "status":
			// Written by the operator, and ignored by kubectl apply too.
		default:
			d.value(p.value, into.FieldByIndex(index), d.note(p.key, join(path, name)))
		}
	}
}

func (d *decoder) list(n *yaml.Node, into reflect.Value, path string) {
	if n.Kind != yaml.SequenceNode {
		d.fail(n, path, `expected a list; write it as [a, b], or one "- item" a line`)
		return
	}
	into.Set(reflect.MakeSlice(into.Type(), len(n.Content), len(n.Content)))
	for i, item := range n.Content {
		itemPath := d.note(item, fmt.Sprintf("%s[%d]", path, i))
		if isNull(resolve(item)) {
			d.fail(item, itemPath, "the item is empty; remove it, or give it a value")
		}
		d.value(item, into.Index(i), itemPath)
	}
}

var yaml11Booleans = strings.Fields("y Y yes Yes YES on On ON n N no No NO off Off OFF")

// scalar returns what is wrong with n, or "". It quotes no value, which might be a secret.
func (d *decoder) scalar(n *yaml.Node, into reflect.Value) string {
	switch kind := into.Kind(); {
	case n.Kind != yaml.ScalarNode:
		return "expected a single value, not a list or a mapping"
	case kind == reflect.String:
		tag := n.ShortTag()
		if d.stored && (tag == "!!int" || tag == "!!float" || tag == "!!bool" || n.Style == 0 && slices.Contains(yaml11Booleans, n.Value)) {
			return "expected text, but Kubernetes reads this as a number or a boolean; put it in quotes"
		}
		into.SetString(n.Value)
	case kind == reflect.Slice:
		data, err := base64.StdEncoding.DecodeString(n.Value)
		if err != nil {
			return "expected base64; put plain text under stringData"
		}
		into.SetBytes(data)
	case kind == reflect.Bool:
		if n.Style != 0 || n.Decode(into.Addr().Interface()) != nil {
			return "expected true or false, without quotes"
		}
	case n.ShortTag() != "!!int" || n.Decode(into.Addr().Interface()) != nil:
		return "expected a whole number in range, without quotes"
	}
	return ""
}

type pair struct{ key, value *yaml.Node }

// pairs lists a mapping's own keys, then those that "<<" merges in and it lacks.
func (d *decoder) pairs(n *yaml.Node, path string, depth int) []pair {
	if n.Kind != yaml.MappingNode || depth > maxDepth {
		d.fail(n, path, `expected a mapping of "name: value"`)
		return nil
	}
	var pairs, merged []pair
	seen := map[string]int{}
	for i := 0; i+1 < len(n.Content) && d.spend(n); i += 2 {
		key, value := resolve(n.Content[i]), n.Content[i+1]
		if first, repeated := seen[key.Value]; repeated {
			d.fail(key, "", fmt.Sprintf(`repeated key %q (first at line %d); keep one, or put "---" between two objects`, join(path, key.Value), first))
			continue
		}
		seen[key.Value] = key.Line
		if key.ShortTag() != "!!merge" {
			pairs = append(pairs, pair{key, value})
			continue
		}
		sources := []*yaml.Node{value}
		if value.Kind == yaml.SequenceNode {
			sources = value.Content
		}
		for _, source := range sources {
			merged = append(merged, d.pairs(resolve(source), path, depth+1)...)
		}
	}
	for _, p := range merged {
		if _, overridden := seen[p.key.Value]; !overridden {
			seen[p.key.Value] = p.key.Line
			pairs = append(pairs, p)
		}
	}
	return pairs
}

var fieldCache sync.Map

// fieldsOf indexes a struct's fields by JSON name, with inline structs opened.
func fieldsOf(t reflect.Type) map[string][]int {
	if cached, ok := fieldCache.Load(t); ok {
		if fields, ok := cached.(map[string][]int); ok {
			return fields
		}
	}
	fields := map[string][]int{}
	for f := range t.Fields() {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" {
			fields[name] = f.Index
		} else if f.Anonymous {
			for inner, index := range fieldsOf(f.Type) {
				fields[inner] = slices.Concat(f.Index, index)
			}
		}
	}
	fieldCache.Store(t, fields)
	return fields
}
