package filter

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
)

// elasticlunrIndex reads the JSON of an Elasticlunr index.
type elasticlunrIndex struct {
	// pages is nil if the index names its documents by their URLs.
	pages numberedPages
}

// parseElasticlunr reads the index alone, or as the one object or string in a script.
func parseElasticlunr(d *document) error {
	start, end := bytes.IndexByte(d.body, '{'), bytes.LastIndexByte(d.body, '}')+1
	switch {
	case start > 0 && (d.body[start-1] == '\'' || d.body[start-1] == '`'):
		return parseInString(d, start, parseElasticlunrJSON)
	case end <= start:
		return errors.New("it does not end")
	case start+len(d.body)-end > maxAroundString:
		return errors.New("the script holds more than the index")
	}
	return parseElasticlunrJSON(d, span{start, end})
}

// parseElasticlunrJSON also reads mdBook's form, which numbers the documents and lists their URLs beside the index.
func parseElasticlunrJSON(d *document, within span) error {
	var x elasticlunrIndex
	_, err := findField(d, within, "doc_urls", func(r *jsonReader) error {
		x.pages = numberedPages{}
		return r.each(func(string, int) error {
			ref, err := r.text()
			x.pages[strconv.Itoa(len(x.pages))] = []int{d.addLink(link{ref: ref, fromRoot: true})}
			return err
		})
	})
	if err != nil {
		return err
	}
	r := newJSONReader(d, within)
	if x.pages == nil {
		err = x.readIndex(r)
	} else {
		err = x.readBook(r)
	}
	if err != nil {
		return err
	}
	return r.finish()
}

func (x elasticlunrIndex) readBook(r *jsonReader) error {
	return r.each(func(name string, _ int) error {
		switch name {
		case "results_options", "search_options":
			return r.skip()
		case "doc_urls":
			return x.pages.blankByPosition(r)
		case "index":
			return x.readIndex(r)
		}
		return unknownField(name)
	})
}

func (x elasticlunrIndex) readIndex(r *jsonReader) error {
	return r.each(func(name string, _ int) error {
		switch name {
		case "fields", "lang", "pipeline", "ref", "version":
			return r.skip()
		case "documentStore":
			return x.readStore(r)
		case "index":
			// Each field has a tree of words under the name "root", which must stay.
			return r.each(func(string, int) error {
				return r.each(func(string, int) error {
					_, err := x.readNode(r)
					return err
				})
			})
		}
		return unknownField(name)
	})
}

func (x elasticlunrIndex) readStore(r *jsonReader) error {
	return r.each(func(name string, _ int) error {
		switch name {
		case "length", "save":
			return r.skip()
		case "docs", "docInfo":
			_, err := x.readDocuments(r)
			return err
		}
		return unknownField(name)
	})
}

// readDocuments reads an object that has a member for each of some documents.
func (x elasticlunrIndex) readDocuments(r *jsonReader) ([]int, error) {
	return r.list(func(ref string) (item, error) {
		if x.pages != nil {
			return x.pages.item(ref), r.skip()
		}
		if !strings.Contains(ref, "/") {
			return item{}, errNoURLs
		}
		return item{links: []int{r.doc.addLink(link{ref: ref, fromRoot: true})}}, r.skip()
	})
}

// readNode reads {"df": count, "docs": {document: …}, letter: node, …}: the documents that have the word
// which ends here, and the words that go on. The node goes when all of those do.
func (x elasticlunrIndex) readNode(r *jsonReader) (node item, err error) {
	var count span
	var postings []int
	counter := -1
	var isLetter []bool
	members, err := r.list(func(name string) (it item, err error) {
		isLetter = append(isLetter, name != "df" && name != "docs")
		switch name {
		case "df":
			count.start = r.next()
			err = r.skip()
			count.end = r.end()
		case "docs":
			if counter, err = r.doc.addItem(item{}); err == nil {
				postings, err = x.readDocuments(r)
			}
			if err == nil && len(postings) == 0 {
				r.doc.items = r.doc.items[:counter] // Most nodes end no word, and items are limited.
			}
		default:
			it, err = x.readNode(r)
		}
		return it, err
	})
	if err != nil {
		return node, err
	}
	// A word may be the beginning of a public one. Its count must not say that a hidden page has it.
	if len(postings) > 0 && count.end > 0 {
		r.doc.items[counter] = item{span: count, parts: postings, replacement: "0"}
	}
	node.parts = append(node.parts, postings...)
	for i, member := range members {
		if isLetter[i] {
			node.parts = append(node.parts, member)
		}
	}
	return node, nil
}
