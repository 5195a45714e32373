package filter

import (
	"bytes"
	"path"
	"strconv"
	"strings"
)

// sphinxIndex reads the object in Sphinx's searchindex.js.
type sphinxIndex struct {
	pages numberedPages
	// names are the pages' document names, and headings the pages that have a word in a heading.
	names    map[string]string
	headings map[string][]string
}

func parseSphinx(d *document, within span) error {
	x := sphinxIndex{pages: numberedPages{}, names: map[string]string{}, headings: map[string][]string{}}
	if err := readField(d, within, "docnames", x.readNames); err != nil {
		return err
	}
	if err := readField(d, within, "titleterms", x.readHeadings); err != nil {
		return err
	}
	r := newJSONReader(d, within)
	err := r.each(func(name string, _ int) (err error) {
		switch name {
		case "envversion", "objnames", "objtypes":
			err = r.skip()
		case "docnames", "filenames", "titles":
			err = x.pages.blankByPosition(r)
		case "terms":
			_, err = r.list(func(word string) (item, error) { return x.postings(r, x.headings[word]) })
		case "titleterms", "alltitles", "indexentries", "objects":
			_, err = r.list(func(string) (item, error) { return x.postings(r, nil) })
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

func (x sphinxIndex) readNames(r *jsonReader) error {
	return r.each(func(string, int) error {
		name, err := r.text()
		number := strconv.Itoa(len(x.pages))
		// The html builder writes the first URL, and dirhtml the second.
		folder := strings.TrimSuffix("./"+name+"/", "/index/")
		x.pages[number] = []int{r.doc.addLink(link{ref: "./" + name + ".html"}), r.doc.addLink(link{ref: folder})}
		x.names[number] = name
		return err
	})
}

func (x sphinxIndex) readHeadings(r *jsonReader) error {
	return r.each(func(word string, _ int) error {
		value, err := r.ReadValue()
		x.headings[word] = strings.FieldsFunc(string(value), func(r rune) bool { return r < '0' || r > '9' })
		return err
	})
}

// postings reads a page's number, a list of numbers, or a list of arrays that each begin with one.
// Headed are the pages that have the word in a heading.
func (x sphinxIndex) postings(r *jsonReader, headed []string) (item, error) {
	posting := func(string) (item, error) {
		value, err := r.ReadValue()
		if err != nil {
			return item{}, err
		}
		number, _, _ := bytes.Cut(bytes.Trim(value, "[] \r\n"), []byte(","))
		return x.posting(r.doc, string(number), headed)
	}
	if r.PeekKind() == '0' {
		return posting("")
	}
	parts, err := r.list(posting)
	return item{parts: parts}, err
}

// posting also goes when the word may have come from hidden headings alone: Sphinx indexes a
// table of contents as the text of the page that has it.
func (x sphinxIndex) posting(d *document, number string, headed []string) (item, error) {
	it := x.pages.item(number)
	name := x.names[number]
	below := name + "/"
	if base := path.Base(name); base == "index" || base == "contents" {
		below = strings.TrimSuffix(name, base)
	}
	for _, other := range headed {
		if !strings.HasPrefix(x.names[other], below) {
			continue
		}
		part, err := d.addItem(x.pages.item(other)) // It has no bytes of its own.
		if err != nil {
			return it, err
		}
		it.parts = append(it.parts, part)
	}
	return it, nil
}
