package filter

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// KeyAsURL stands in a JSON filter's URL field for the name of an object's member.
const KeyAsURL = "$key"

// jsonFormat drops the elements of arrays, or the members of objects.
type jsonFormat struct {
	items, url []string
	base       string
}

// splitFields reads a path such as "data.docs". The empty path, or ".", is the value itself.
func splitFields(path string) ([]string, error) {
	if path == "" || path == "." {
		return nil, nil
	}
	fields := strings.Split(path, ".")
	if slices.Contains(fields, "") {
		return nil, errors.New(`must be field names joined by dots, such as "data.docs", or "." for the value itself`)
	}
	return fields, nil
}

func (jsonFormat) accepts(mediaType string) bool { return strings.Contains(mediaType, "json") }

// jsonReader is a decoder that knows where in the document it is.
type jsonReader struct {
	*jsontext.Decoder
	doc    *document
	offset int
}

func newJSONReader(d *document, within span) *jsonReader {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(d.body[within.start:within.end:within.end]),
		jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	return &jsonReader{Decoder: decoder, doc: d, offset: within.start}
}

// end is the offset after the last token that was read.
func (r *jsonReader) end() int { return r.offset + int(r.InputOffset()) }

// next is the offset of the token that will be read next.
func (r *jsonReader) next() int {
	at := r.end()
	for at < len(r.doc.body) && strings.IndexByte(" \t\r\n,:", r.doc.body[at]) >= 0 {
		at++
	}
	return at
}

// each calls visit for each element of the array or member of the object that comes next.
// The call must read the value. Start is where the element, or the member's name, begins.
func (r *jsonReader) each(visit func(name string, start int) error) error {
	open, err := r.ReadToken()
	if err != nil {
		return err
	}
	kind := open.Kind()
	if kind != '{' && kind != '[' {
		return fmt.Errorf("at byte %d there is neither an array nor an object", r.end())
	}
	for r.PeekKind() != '}' && r.PeekKind() != ']' {
		name, start := "", r.next()
		if kind == '{' {
			if name, err = r.text(); err != nil {
				return err
			}
		}
		if err := visit(name, start); err != nil {
			return err
		}
	}
	_, err = r.ReadToken()
	return err
}

func (r *jsonReader) text() (string, error) {
	token, err := r.ReadToken()
	if err != nil {
		return "", err
	}
	return token.String(), nil
}

func (r *jsonReader) skip() error {
	_, err := r.ReadValue()
	return err
}

// list reads an array or object whose elements are items, and returns their indexes.
// Describe reads one value and says what decides over it.
func (r *jsonReader) list(describe func(name string) (item, error)) ([]int, error) {
	var list []int
	err := r.each(func(name string, start int) error {
		index, err := r.doc.addItem(item{})
		if err != nil {
			return err
		}
		it, err := describe(name)
		it.span = span{start, r.end()}
		r.doc.items[index] = it
		list = append(list, index)
		return err
	})
	r.doc.lists = append(r.doc.lists, list)
	return list, err
}

func (r *jsonReader) finish() error {
	if _, err := r.ReadToken(); !errors.Is(err, io.EOF) {
		return fmt.Errorf("more follows the value that ends near byte %d", r.end())
	}
	return nil
}

func (f jsonFormat) parse(d *document) error {
	r := newJSONReader(d, span{d.start(), len(d.body)})
	found, err := f.descend(r, f.items)
	if err == nil {
		err = r.finish()
	}
	switch {
	case err != nil:
		return fmt.Errorf("it is not the JSON that the filter expects: %w", err)
	case !found:
		return fmt.Errorf("the JSON has no list at %q", strings.Join(f.items, "."))
	}
	return nil
}

// descend follows a path to the lists of items. It passes through every element of an array on the way.
func (f jsonFormat) descend(r *jsonReader, path []string) (found bool, err error) {
	kind := r.PeekKind()
	if len(path) == 0 && kind != 'n' {
		_, err := r.list(func(name string) (item, error) { return f.item(r, name, kind == '{') })
		return true, err
	}
	if kind != '{' && kind != '[' {
		return kind == 'n', r.skip()
	}
	empty := true
	err = r.each(func(name string, _ int) error {
		empty = false
		rest := path
		if kind == '{' {
			if name != path[0] && path[0] != "*" {
				return r.skip()
			}
			rest = path[1:]
		}
		here, err := f.descend(r, rest)
		found = found || here
		return err
	})
	return found || empty && kind == '[', err
}

func (f jsonFormat) item(r *jsonReader, name string, named bool) (it item, err error) {
	if len(f.url) == 1 && f.url[0] == KeyAsURL {
		return item{links: []int{f.link(r.doc, name)}, unusable: !named}, r.skip()
	}
	err = f.findURL(r, f.url, &it)
	it.unusable = it.unusable || len(it.links) == 0
	return it, err
}

// findURL reads one value. Where a name is repeated, every URL counts, as readers differ in which they take.
func (f jsonFormat) findURL(r *jsonReader, path []string, it *item) error {
	switch kind := r.PeekKind(); {
	case len(path) == 0 && kind == '"':
		ref, err := r.text()
		it.links = append(it.links, f.link(r.doc, ref))
		return err
	case len(path) == 0 || kind != '{':
		it.unusable = true
		return r.skip()
	}
	return r.each(func(name string, _ int) error {
		if name != path[0] {
			return r.skip()
		}
		return f.findURL(r, path[1:], it)
	})
}

func (f jsonFormat) link(d *document, ref string) int {
	return d.addLink(link{ref: ref, base: f.base, fromRoot: f.base == ""})
}
