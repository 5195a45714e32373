package el

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// variadic is the arity of a function that takes any number of arguments.
const variadic = -1

type function struct {
	arity int
	call  func(args []*Value) (*Value, error)
}

// functions follow Commons Lang, from which AC Tool takes them. EL passes null to them as "".
var functions = map[string]function{
	"upperCase":  mapText(strings.ToUpper),
	"lowerCase":  mapText(strings.ToLower),
	"capitalize": mapText(capitalize),
	"escapeXml":  mapText(strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&apos;").Replace),

	"contains":   testText(strings.Contains),
	"startsWith": testText(strings.HasPrefix),
	"endsWith":   testText(strings.HasSuffix),

	"substringAfter":      cutText(func(s, sep string) string { _, after, _ := strings.Cut(s, sep); return after }),
	"substringBefore":     cutText(func(s, sep string) string { before, _, _ := strings.Cut(s, sep); return before }),
	"substringAfterLast":  cutText(func(s, sep string) string { _, after := cutLast(s, sep); return after }),
	"substringBeforeLast": cutText(func(s, sep string) string { before, _ := cutLast(s, sep); return before }),

	"defaultIfEmpty": orDefault(func(s string) string { return s }),
	"defaultIfBlank": orDefault(strings.TrimSpace),

	"split":    {2, split},
	"join":     {2, join},
	"subarray": {3, subarray},
	"replace":  {3, replace},
	"length":   {1, length},
	"union":    {variadic, union},

	"isEmpty": isNothing(func(s string) string { return s }),
	"isBlank": isNothing(strings.TrimSpace),

	"containsItem":     {2, func(a []*Value) (*Value, error) { return NewBool(count(a[0], a[1:]) > 0), nil }},
	"containsAnyItem":  {2, func(a []*Value) (*Value, error) { return NewBool(count(a[0], a[1].Items()) > 0), nil }},
	"containsAllItems": {2, func(a []*Value) (*Value, error) { return NewBool(count(a[0], a[1].Items()) == len(a[1].Items())), nil }},

	"keys":   ofMap((*Value).Keys),
	"values": ofMap((*Value).Items),
}

func mapText(f func(string) string) function {
	return function{1, func(a []*Value) (*Value, error) { return concat(NewText(f(a[0].Scalar()))) }}
}

func testText(f func(s, part string) bool) function {
	return function{2, func(a []*Value) (*Value, error) {
		subject, err := concat(a[0]) // a list is searched as Java prints it
		return NewBool(f(subject.Scalar(), a[1].Scalar())), err
	}}
}

func cutText(f func(s, sep string) string) function {
	return function{2, func(a []*Value) (*Value, error) { return NewText(f(a[0].Scalar(), a[1].Scalar())), nil }}
}

func orDefault(trim func(string) string) function {
	return function{2, func(a []*Value) (*Value, error) {
		if trim(a[0].Scalar()) == "" && len(a[0].Items()) == 0 {
			return a[1], nil
		}
		return a[0], nil
	}}
}

func isNothing(trim func(string) string) function {
	return function{1, func(a []*Value) (*Value, error) {
		text, err := concat(a[0]) // an empty list is the text "[]"
		return NewBool(trim(text.Scalar()) == ""), err
	}}
}

func ofMap(part func(*Value) []*Value) function {
	return function{1, func(a []*Value) (*Value, error) {
		if a[0].Kind() != Map {
			return nil, errors.New("keys and values need a map")
		}
		return NewList(part(a[0])), nil
	}}
}

func capitalize(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	if size == 0 {
		return s
	}
	return string(unicode.ToTitle(first)) + s[size:]
}

func cutLast(s, sep string) (before, after string) {
	if i := strings.LastIndex(s, sep); i >= 0 {
		return s[:i], s[i+len(sep):]
	}
	return s, ""
}

func split(a []*Value) (*Value, error) {
	return NewTexts(strings.FieldsFunc(a[0].Scalar(), func(r rune) bool { return strings.ContainsRune(a[1].Scalar(), r) })), nil
}

func join(a []*Value) (*Value, error) {
	var parts []*Value
	for i, item := range a[0].Items() {
		if i > 0 {
			parts = append(parts, a[1])
		}
		parts = append(parts, item)
	}
	return concat(parts...)
}

func subarray(a []*Value) (*Value, error) {
	start, _, errStart := a[1].number()
	end, _, errEnd := a[2].number()
	if errStart != nil || errEnd != nil {
		return nil, errors.New("subarray needs a list and two numbers")
	}
	items := a[0].Items()
	if start, end = max(start, 0), min(end, float64(len(items))); start < end {
		return NewList(items[int(start):int(end)]), nil
	}
	return NewList(nil), nil
}

func replace(a []*Value) (*Value, error) {
	s, old, with := a[0].Scalar(), a[1].Scalar(), a[2].Scalar()
	if old == "" {
		return NewText(s), nil
	}
	if len(s)+strings.Count(s, old)*(len(with)-len(old)) > MaxText {
		return nil, errTooLong
	}
	return NewText(strings.ReplaceAll(s, old, with)), nil
}

// union joins lists end to end. Despite its name it keeps repeats.
func union(lists []*Value) (*Value, error) {
	var items []*Value
	for _, list := range lists {
		if list.Kind() != List {
			return nil, errors.New("union needs lists")
		}
		if items = append(items, list.Items()...); len(items)*itemSize > MaxText {
			return nil, errTooLong
		}
	}
	return NewList(items), nil
}

func length(a []*Value) (*Value, error) {
	text, err := concat(a[0])
	return NewInteger(int64(len(units(text.Scalar())))), err
}

// count returns how many of the wanted scalars a list holds.
func count(list *Value, wanted []*Value) int {
	n := 0
	for _, w := range wanted {
		if slices.ContainsFunc(list.Items(), func(item *Value) bool { return item.Scalar() == w.Scalar() }) {
			n++
		}
	}
	return n
}
