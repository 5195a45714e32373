package filter

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// searchIndexFormat filters an inverted index, which lists for each word the numbers of the
// pages that have it. A word goes when all of its pages do. The pages keep their numbers.
type searchIndexFormat struct{}

func (searchIndexFormat) accepts(mediaType string) bool {
	return strings.Contains(mediaType, "javascript") || strings.Contains(mediaType, "json")
}

func (searchIndexFormat) parse(d *document) error {
	const sphinxCall = "Search.setIndex("
	var err error
	if text := bytes.TrimRight(d.body[d.start():], "; \r\n"); bytes.HasPrefix(text, []byte(sphinxCall)) && bytes.HasSuffix(text, []byte(")")) {
		err = parseSphinx(d, span{d.start() + len(sphinxCall), d.start() + len(text) - 1})
	} else if bytes.Contains(text, []byte(`"documentStore":{`)) {
		err = parseElasticlunr(d)
	} else {
		err = parseMiniSearch(d)
	}
	if err != nil {
		return fmt.Errorf("it is not a search index of Sphinx, Elasticlunr or MiniSearch: %w", err)
	}
	return nil
}

// findField calls read for one field of the object in within, and skips the others.
func findField(d *document, within span, field string, read func(r *jsonReader) error) (found bool, err error) {
	r := newJSONReader(d, within)
	err = r.each(func(name string, _ int) error {
		if name != field {
			return r.skip()
		}
		found = true
		return read(r)
	})
	return found, err
}

// readField is findField for a field that must be there.
func readField(d *document, within span, field string, read func(r *jsonReader) error) error {
	found, err := findField(d, within, field, read)
	if err == nil && !found {
		return fmt.Errorf("it has no field %q", field)
	}
	return err
}

// numberedPages has the links of each page of an index, by the page's number.
type numberedPages map[string][]int

func (p numberedPages) item(number string) item {
	links, known := p[number]
	return item{links: links, unusable: !known}
}

// blankByPosition reads an array with one string for each page.
func (p numberedPages) blankByPosition(r *jsonReader) error {
	number := 0
	return r.each(func(_ string, start int) error {
		it := p.item(strconv.Itoa(number))
		number++
		if err := r.skip(); err != nil {
			return err
		}
		it.span, it.replacement = span{start, r.end()}, `""`
		_, err := r.doc.addItem(it)
		return err
	})
}

var errNoURLs = errors.New("its documents are not named by their URLs")

func unknownField(name string) error {
	return fmt.Errorf("the field %q is unknown, and could hold protected text", name)
}

// parseMiniSearch reads MiniSearch's JSON, alone or as the one string in a script.
func parseMiniSearch(d *document) error {
	start := bytes.Index(d.body, []byte(`{"documentCount":`))
	if start < 0 {
		return errors.New("it begins like none of them")
	}
	if start == d.start() {
		return parseMiniSearchJSON(d, span{start, len(d.body)})
	}
	return parseInString(d, start, parseMiniSearchJSON)
}

// parseInString reads JSON that stands in a script's string, whose text begins at start.
func parseInString(d *document, start int, parseJSON func(*document, span) error) error {
	text, offsets, err := scriptString(d.body, start)
	if err != nil {
		return err
	}
	// Read the string's value as a document of its own, then move its items to where they stand in the script.
	script, first := d.body, len(d.items)
	d.body = text
	err = parseJSON(d, span{0, len(text)})
	d.body = script
	if err != nil {
		return err
	}
	for i := first; i < len(d.items); i++ {
		it := &d.items[i]
		it.span = span{offsets.inScript(it.start), offsets.inScript(it.end)}
	}
	return nil
}

func parseMiniSearchJSON(d *document, within span) error {
	pages := numberedPages{}
	err := readField(d, within, "documentIds", func(r *jsonReader) error {
		return r.each(func(number string, _ int) error {
			if r.PeekKind() != '"' {
				return errNoURLs
			}
			ref, err := r.text()
			if !strings.Contains(ref, "/") {
				return errors.Join(err, errNoURLs)
			}
			pages[number] = append(pages[number], d.addLink(link{ref: ref, fromRoot: true}))
			return err
		})
	})
	if err != nil {
		return err
	}
	r := newJSONReader(d, within)
	byNumber := func(number string) (item, error) { return pages.item(number), r.skip() }
	err = r.each(func(name string, _ int) (err error) {
		switch name {
		case "documentCount", "nextId", "fieldIds", "averageFieldLength", "dirtCount", "serializationVersion":
			return r.skip()
		case "documentIds", "fieldLength", "storedFields":
			_, err = r.list(byNumber)
		case "index":
			_, err = r.list(func(string) (item, error) { return miniSearchTerm(r, byNumber) })
		default:
			err = unknownField(name)
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.finish()
}

// miniSearchTerm reads ["word", {field: {page: count}}].
func miniSearchTerm(r *jsonReader, byNumber func(string) (item, error)) (term item, err error) {
	err = r.each(func(string, int) error {
		if r.PeekKind() == '"' {
			return r.skip()
		}
		return r.each(func(string, int) error {
			parts, err := r.list(byNumber)
			term.parts = append(term.parts, parts...)
			return err
		})
	})
	return term, err
}
