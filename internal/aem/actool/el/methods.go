package el

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"
)

// method is the name of a Java method and the number of its arguments.
type method struct {
	name  string
	arity int
}

// implementation takes the receiver and then the arguments.
type implementation func(a []*Value) (*Value, error)

var toString = method{"toString", 0}

// textMethods are the common ones of java.lang.String.
var textMethods = map[method]implementation{
	{"toUpperCase", 0}: mapText(strings.ToUpper).call,
	{"toLowerCase", 0}: mapText(strings.ToLower).call,
	{"strip", 0}:       mapText(strings.TrimSpace).call,
	{"trim", 0}:        mapText(func(s string) string { return strings.TrimFunc(s, func(r rune) bool { return r <= ' ' }) }).call,
	{"length", 0}:      length,
	{"isEmpty", 0}:     isNothing(func(s string) string { return s }).call,
	{"isBlank", 0}:     isNothing(strings.TrimSpace).call,

	{"contains", 1}:         testText(strings.Contains).call,
	{"startsWith", 1}:       testText(strings.HasPrefix).call,
	{"endsWith", 1}:         testText(strings.HasSuffix).call,
	{"equalsIgnoreCase", 1}: testText(strings.EqualFold).call,
	{"equals", 1}:           func(a []*Value) (*Value, error) { return NewBool(same(a[0], a[1])), nil },

	{"indexOf", 1}:     findText(strings.Index),
	{"lastIndexOf", 1}: findText(strings.LastIndex),
	{"concat", 1}:      func(a []*Value) (*Value, error) { return concat(a...) },
	{"replace", 2}:     replace,
	{"substring", 1}:   substring,
	{"substring", 2}:   substring,
	{"charAt", 1}:      charAt,

	{"matches", 1}:      withPattern(`\A(?:%s)\z`, func(re *regexp.Regexp, a []*Value) (*Value, error) { return NewBool(re.MatchString(a[0].text)), nil }),
	{"split", 1}:        withPattern("%s", splitAtPattern),
	{"replaceAll", 2}:   withPattern("%s", replacePattern(-1)),
	{"replaceFirst", 2}: withPattern("%s", replacePattern(1)),
}

// collectionMethods are the common ones of java.util.List and Map, each with the kinds that have it.
var collectionMethods = map[method]map[Kind]implementation{
	{"size", 0}:    {List: size, Map: size},
	{"isEmpty", 0}: {List: hasNoItems, Map: hasNoItems},
	{"get", 1}: {
		List: func(a []*Value) (*Value, error) {
			i, err := position(a[1], len(a[0].items)-1)
			if err != nil {
				return nil, err
			}
			return a[0].items[i], nil
		},
		Map: func(a []*Value) (*Value, error) { return a[0].Get(a[1].Scalar()), nil },
	},
	{"contains", 1}:      {List: func(a []*Value) (*Value, error) { return NewBool(indexIn(a[0].items, a[1]) >= 0), nil }},
	{"containsKey", 1}:   {Map: func(a []*Value) (*Value, error) { return NewBool(indexIn(a[0].keys, a[1]) >= 0), nil }},
	{"containsValue", 1}: {Map: func(a []*Value) (*Value, error) { return NewBool(indexIn(a[0].items, a[1]) >= 0), nil }},
	{"containsAll", 1}:   {List: functions["containsAllItems"].call},
	{"indexOf", 1}:       {List: func(a []*Value) (*Value, error) { return NewInteger(int64(indexIn(a[0].items, a[1]))), nil }},
	{"keySet", 0}:        {Map: ofMap((*Value).Keys).call},
	{"values", 0}:        {Map: ofMap((*Value).Items).call},
	{"subList", 2}: {List: func(a []*Value) (*Value, error) {
		from, to, err := span(a[1:], len(a[0].items))
		return NewList(a[0].items[from:to]), err
	}},
	{"getOrDefault", 2}: {Map: func(a []*Value) (*Value, error) {
		if i := indexIn(a[0].keys, a[1]); i >= 0 {
			return a[0].items[i], nil
		}
		return a[2], nil
	}},
}

// invoke calls the method. As in EL, a method of null gives null.
func (m method) invoke(a []*Value) (*Value, error) {
	call := collectionMethods[m][a[0].Kind()]
	switch {
	case a[0] == nil:
		return nil, nil
	case m == toString:
		return concat(a[0])
	case a[0].kind == Text:
		call = textMethods[m]
	}
	if call == nil {
		return nil, fmt.Errorf("the value before .%s() has no such method", m.name)
	}
	return call(a)
}

func size(a []*Value) (*Value, error) { return NewInteger(int64(len(a[0].items))), nil }

func hasNoItems(a []*Value) (*Value, error) { return NewBool(len(a[0].items) == 0), nil }

// same is Java's equals for scalars: unlike ==, it does not convert.
func same(a, b *Value) bool { return a.Kind() == b.Kind() && a.Scalar() == b.Scalar() }

func indexIn(items []*Value, wanted *Value) int {
	return slices.IndexFunc(items, func(item *Value) bool { return same(item, wanted) })
}

// units returns text as Java counts it.
func units(text string) []uint16 { return utf16.Encode([]rune(text)) }

func findText(find func(s, part string) int) implementation {
	return func(a []*Value) (*Value, error) {
		i := find(a[0].text, a[1].Scalar())
		if i > 0 {
			i = len(units(a[0].text[:i]))
		}
		return NewInteger(int64(i)), nil
	}
}

var errOutOfRange = errors.New("an index is not a whole number within the text or list")

func position(v *Value, last int) (int, error) {
	n, whole, err := v.number()
	if err != nil || !whole || !(n >= 0 && n <= float64(last)) {
		return 0, errOutOfRange
	}
	return int(n), nil
}

// span reads a start and an optional end. With an error both are 0.
func span(bounds []*Value, length int) (from, to int, err error) {
	if to = length; len(bounds) > 1 {
		if to, err = position(bounds[1], length); err != nil {
			return 0, 0, err
		}
	}
	if from, err = position(bounds[0], to); err != nil {
		return 0, 0, err
	}
	return from, to, nil
}

func substring(a []*Value) (*Value, error) {
	text := units(a[0].text)
	from, to, err := span(a[1:], len(text))
	return NewText(string(utf16.Decode(text[from:to]))), err
}

func charAt(a []*Value) (*Value, error) {
	text := units(a[0].text)
	i, err := position(a[1], len(text)-1)
	if err != nil {
		return nil, err
	}
	return NewText(string(utf16.Decode(text[i : i+1]))), nil
}

// maxPatternWork bounds the length of a pattern times that of its text.
const maxPatternWork = 1 << 24

// withPattern compiles the first argument, placed into format, as a regular expression.
func withPattern(format string, f func(*regexp.Regexp, []*Value) (*Value, error)) implementation {
	return func(a []*Value) (*Value, error) {
		if len(a[0].text)*len(a[1].Scalar()) > maxPatternWork {
			return nil, errTooLong
		}
		re, err := regexp.Compile(fmt.Sprintf(format, a[1].Scalar()))
		if err != nil {
			return nil, errors.New("a regular expression is malformed, or uses look-around or back-references; simplify it")
		}
		return f(re, a)
	}
}

// splitAtPattern drops trailing empty parts, as Java does.
func splitAtPattern(re *regexp.Regexp, a []*Value) (*Value, error) {
	if a[0].text == "" {
		return NewTexts([]string{""}), nil
	}
	parts := re.Split(a[0].text, -1)
	for len(parts) > 0 && parts[len(parts)-1] == "" {
		parts = parts[:len(parts)-1]
	}
	return NewTexts(parts), nil
}

var replacementPart = regexp.MustCompile(`\\.|\$\d`)

// replacePattern replaces at most limit matches, or all if it is negative.
func replacePattern(limit int) func(*regexp.Regexp, []*Value) (*Value, error) {
	return func(re *regexp.Regexp, a []*Value) (*Value, error) {
		template := replacementPart.ReplaceAllStringFunc(a[2].Scalar(), func(part string) string {
			if part[0] == '$' {
				return "${" + part[1:] + "}"
			}
			return strings.ReplaceAll(part[1:], "$", "$$")
		})
		text, end := a[0].text, 0
		if len(text)*strings.Count(template, "${") > maxPatternWork {
			return nil, errTooLong
		}
		var out []byte
		for _, match := range re.FindAllStringSubmatchIndex(text, limit) {
			out, end = re.ExpandString(append(out, text[end:match[0]]...), template, text, match), match[1]
			if len(out) > MaxText {
				return nil, errTooLong
			}
		}
		return NewText(string(out) + text[end:]), nil
	}
}
