package extract

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
	"golang.org/x/net/html/charset"
)

// Page is what an HTML document holds.
type Page struct {
	// Title is the text of an h1 that is no link: the one that the title element repeats, or else the first.
	// Without such an h1, it is that of the title element.
	Title  string
	Blocks []Block
	// Links are the targets of all links, and Needs those of scripts, style sheets and preloads.
	Links, Needs []string
	// Base is the href of the base element.
	Base string
	// Scripts is the source of inline scripts and comments, and Attributes the text in attributes.
	Scripts, Attributes []byte
}

// Block is a paragraph, heading, cell or the like.
type Block struct {
	Text []byte
	// Links index Page.Links.
	Links []int
	// Label is set if all of the text is that of links.
	Label bool
	// Heading is 1 for an h1 and so on, or 0.
	Heading int
	// Menu is set inside a nav element, and Meta for a description in the head.
	Menu, Meta bool
	// Section is equal for the blocks of one article, or of one part of the page such as its footer.
	// Item is equal for those that are also in one item of a list.
	Section, Item int
}

func setOf(names string) map[string]bool {
	set := map[string]bool{}
	for name := range strings.FieldsSeq(names) {
		set[name] = true
	}
	return set
}

var (
	// inline elements do not end a block.
	inline = setOf("a abbr b bdi bdo cite code data del dfn em font i ins kbd mark q s samp small span strong sub sup time tt u var wbr")
	// notText are the attributes that hold no prose.
	notText = setOf("class id style d rel type width height lang role for name viewbox fill target integrity tabindex charset property")
)

// pageReader reads tokens, not a tree, since a tree takes several times as long to build.
type pageReader struct {
	page  Page
	text  []byte
	block Block
	start int

	link, heading, menus    int
	section, item, articles int
	raw, documentTitle      string
	unlinkedText            bool
}

// ReadPage reads an HTML document in the encoding that it declares.
func ReadPage(data []byte, contentType string) *Page {
	if encoding, name, _ := charset.DetermineEncoding(data, contentType); name != "utf-8" && !utf8.Valid(data) {
		if decoded, err := encoding.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	r := &pageReader{text: make([]byte, 0, len(data)), link: -1}
	z := html.NewTokenizer(bytes.NewReader(data))
	for kind := z.Next(); kind != html.ErrorToken; kind = z.Next() {
		switch kind {
		case html.TextToken:
			r.addText(z.Text())
		case html.CommentToken:
			r.page.Scripts = append(append(r.page.Scripts, z.Text()...), '\n')
		case html.StartTagToken, html.SelfClosingTagToken:
			r.open(z, kind == html.SelfClosingTagToken)
		case html.EndTagToken:
			name, _ := z.TagName()
			r.close(string(name))
		}
	}
	r.endBlock()
	if r.page.Title == "" {
		r.page.Title = r.documentTitle
	}
	return &r.page
}

func (r *pageReader) addText(text []byte) {
	switch r.raw {
	case "script", "style":
		r.page.Scripts = append(append(r.page.Scripts, text...), '\n')
	case "title":
		r.page.Attributes = append(append(r.page.Attributes, text...), '\n')
		if r.documentTitle == "" {
			r.documentTitle = withoutSiteName(string(text))
		}
	default:
		if len(bytes.TrimSpace(text)) == 0 {
			r.text = append(r.text, ' ')
			return
		}
		if r.link < 0 {
			r.unlinkedText = r.unlinkedText || bytes.ContainsFunc(text, IsWordRune)
		} else if n := len(r.block.Links); n == 0 || r.block.Links[n-1] != r.link {
			r.block.Links = append(r.block.Links, r.link)
		}
		from := len(r.text)
		r.text = append(r.text, text...)
		for i := from; i < len(r.text); i++ {
			if r.text[i] == '\n' {
				r.text[i] = ' '
			}
		}
	}
}

func withoutSiteName(title string) string {
	for _, separator := range []string{" | ", " — ", " – ", " - ", " · "} {
		title, _, _ = strings.Cut(title, separator)
	}
	return strings.TrimSpace(title)
}

func (r *pageReader) endBlock() {
	b := r.block
	if b.Text = bytes.TrimSpace(r.text[r.start:]); len(b.Text) > 0 {
		b.Label, b.Heading, b.Menu = len(b.Links) > 0 && !r.unlinkedText, r.heading, r.menus > 0
		b.Section, b.Item = r.section, r.item
		r.page.Blocks = append(r.page.Blocks, b)
		if b.Heading == 1 && len(b.Links) == 0 {
			if text := strings.TrimRight(string(b.Text), "¶#\u200b "); r.page.Title == "" || text == r.documentTitle {
				r.page.Title = text
			}
		}
	}
	r.block, r.start, r.unlinkedText = Block{}, len(r.text), false
}

// cross notes the start (1) or the end (-1) of an element that may divide the page.
func (r *pageReader) cross(name string, step int) {
	switch name {
	case "article":
		r.articles = max(r.articles+step, 0)
		r.section, r.item = r.section+1, r.item+1
	case "main", "header", "footer", "nav", "aside":
		if r.item++; r.articles == 0 && (name != "header" || !r.afterLinkedHeading()) {
			r.section++
		}
	case "li", "ul", "ol", "tr":
		r.item++
	}
}

// afterLinkedHeading recognises the header of a teaser, which belongs with the text after it.
func (r *pageReader) afterLinkedHeading() bool {
	for _, b := range r.page.Blocks[max(len(r.page.Blocks)-3, 0):] {
		if b.Section == r.section && b.Heading > 1 && len(b.Links) > 0 {
			return true
		}
	}
	return false
}

func (r *pageReader) open(z *html.Tokenizer, selfClosing bool) {
	tag, more := z.TagName()
	name := string(tag)
	if name == "br" {
		r.text = append(r.text, ' ')
	} else if !inline[name] {
		r.endBlock()
		r.cross(name, 1)
	}
	switch {
	case name == "script" || name == "style" || name == "title" && !selfClosing:
		r.raw = name
	case name == "nav":
		r.menus++
	case headingLevel(name) > 0:
		r.heading = headingLevel(name)
	default:
		z.NextIsNotRawText()
	}
	if more {
		r.readAttributes(z, name)
	}
}

func (r *pageReader) readAttributes(z *html.Tokenizer, element string) {
	var ref, rel, property string
	var content []byte
	for more := true; more; {
		var key, value []byte
		switch key, value, more = z.TagAttr(); {
		case string(key) == "href" || string(key) == "src":
			ref = strings.TrimSpace(string(value))
		case string(key) == "rel":
			rel = string(value)
		case element == "meta" && string(key) == "content":
			content = value
		case element == "meta":
			property += string(value)
		case len(value) > 0 && !notText[string(key)]:
			r.page.Attributes = append(append(r.page.Attributes, value...), '\n')
		}
	}
	if strings.HasSuffix(property, "description") {
		r.page.Blocks = append(r.page.Blocks, Block{Text: bytes.Clone(content), Meta: true})
	} else if content != nil {
		r.page.Attributes = append(append(r.page.Attributes, content...), '\n')
	}
	switch {
	case ref == "" || ref[0] == '#':
	case element == "base":
		r.page.Base = ref
	case strings.HasPrefix(ref, "data:"):
		r.page.Scripts = append(append(r.page.Scripts, ref...), '\n')
	case element == "script" || element == "link" && (rel == "stylesheet" || strings.Contains(rel, "preload")):
		r.page.Needs = append(r.page.Needs, ref)
	default:
		if r.page.Links = append(r.page.Links, ref); element == "a" {
			r.link = len(r.page.Links) - 1
		}
	}
}

func (r *pageReader) close(name string) {
	if !inline[name] {
		r.endBlock()
		r.cross(name, -1)
	}
	switch r.raw = ""; {
	case name == "a":
		r.link = -1
	case name == "nav":
		r.menus = max(r.menus-1, 0)
	case headingLevel(name) > 0:
		r.heading = 0
	}
}

func headingLevel(name string) int {
	if len(name) == 2 && name[0] == 'h' && name[1] >= '1' && name[1] <= '6' {
		return int(name[1] - '0')
	}
	return 0
}
