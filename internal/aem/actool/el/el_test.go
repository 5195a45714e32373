package el_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/cug-operator/cug/internal/aem/actool/el"
)

type scope struct{ spent int }

func (*scope) Variable(name string) *el.Value {
	return map[string]*el.Value{
		"s": el.NewText("a/b//c"), "n": el.NewText("7"), "list": el.NewTexts([]string{"x", "y", "z"}),
		"map": el.NewMap(el.NewTexts([]string{"k", "j:c"}).Items(), el.NewTexts([]string{"v", "w"}).Items()),
	}[name]
}

func (*scope) Env(name string) *el.Value { return el.NewText("$" + name) }

func (s *scope) Spend(size int) error {
	if s.spent += size; s.spent > 1<<24 {
		return errors.New("too much")
	}
	return nil
}

func eval(text string) (*el.Value, error) {
	template, err := el.Compile(text)
	if err != nil {
		return nil, err
	}
	return template.Eval(&scope{})
}

var results = map[string]string{
	`a${none}b`: "ab", `\${s} ${'}'} ${"a\"b"}`: `${s} } a"b`, `-${list}-${map}`: "-[x, y, z]-{k=v, j:c=w}",
	`${map.k}${map['j:c']}${list[1]}${list[9]}${none.a[0]}`: "vwy", `${env.HOME}${env['A']}`: "$HOME$A",
	`${1 + 2 * 3} ${n - 1} ${-n} ${n / 2} ${4 div 2} ${n mod 4} ${1.5 + n} ${a-b}`: "7 6 -7 3.5 2.0 3 8.5 0",
	`${n += 1 + 1}`: "72", `${n == 7} ${n == '7.0'} ${n lt 10} ${n < '10'} ${none == ''} ${none == null}`: "true false true false false true",
	`${'TRUE' && !none} ${false or 'yes'} ${true || 1} ${'true' == true}`:                                                            "true false true true",
	`${empty none} ${empty ''} ${not empty list} ${empty []}`:                                                                        "true true true true",
	`${n > 9 ? 'a' : n ge 7 ? 'b' : 'c'}`:                                                                                            "b",
	`${join(split(s, '/b'), '+')} ${join(subarray(list, 1, 9), '')}`:                                                                 "a+c yz",
	`${upperCase(s)} ${capitalize(lowerCase('AB'))} ${replace(s, '/', '')} ${length(s)} ${escapeXml('<&')}`:                          "A/B//C Ab abc 6 &lt;&amp;",
	`${substringAfter(s, '/')} ${substringBefore(s, '/')} ${substringAfterLast(s, '/')} ${substringBeforeLast(s, '/')}`:              "b//c a c a/b/",
	`[${substringAfter(s, '?')}${substringAfterLast(s, '?')}] ${substringBefore(s, '?')} ${substringBeforeLast(s, '?')}`:             "[] a/b//c a/b//c",
	`${contains(s, 'b')} ${startsWith(s, 'b')} ${endsWith(s, 'c')} ${defaultIfEmpty(none, 'd')} ${defaultIfBlank(' ', 'e')}`:         "true false true d e",
	`${containsItem(list, 'x')} ${containsAnyItem(list, ['q', 'y'])} ${containsAllItems(list, ['q', 'y'])} ${containsItem(none, 1)}`: "true true false false",
	`${union(list, ['x'], keys(map))}${union()} ${isEmpty(none)} ${isEmpty(' ')} ${isBlank(' ')} ${isBlank([])}`:                     "[x, y, z, x, k, j:c][] true false true false",
	`${keys(map)[1]}${values(map)[0]}`: "j:cv",

	`${s.toUpperCase().substring(2)} ${' a '.trim().length()} ${s.substring(0, s.indexOf('/'))} ${s.charAt(2)}${none.trim()}`:  "B//C 1 a b",
	`${s.startsWith('a') && s.endsWith('c')} ${n.equals(7)} ${n.equals('7')} ${'A'.equalsIgnoreCase('a')} ${s.matches('a.b')}`: "true false true true false",
	`${s.split('/')} ${'a,,'.split(',')} ${s.replaceAll('/+(.)', '-$1x')} ${s.replaceFirst('/', '')} ${s.replace('/', '.')}`:   "[a, b, , c] [a] a-bx-cx ab//c a.b..c",
	`${list.size()} ${list.contains('y')} ${list.get(2)} ${list.indexOf('q')} ${list.subList(1, 2)} ${list.isEmpty()}`:         "3 true z -1 [y] false",
	`${map.containsKey('k')} ${map.get('k')} ${map.getOrDefault('q', 'd')} ${map.keySet()}`:                                    "true v d [k, j:c]",
}

func TestEval(t *testing.T) {
	for text, want := range results {
		if got, err := eval(text); err != nil || got.Scalar() != want {
			t.Errorf("%s = %q, %v; want %q", text, got.Scalar(), err, want)
		}
	}
}

func TestALoneExpressionKeepsItsType(t *testing.T) {
	for text, want := range map[string]el.Kind{"${none}": el.Null, "${list}": el.List, "${1 < 2}": el.Bool, " ${list}": el.Text} {
		if got, err := eval(text); err != nil || got.Kind() != want {
			t.Errorf("%s is of kind %d, %v; want %d", text, got.Kind(), err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"${s": "missing", "${}": "expected a value", "${s s}": "expected an operator", "${s.getClass()}": "Java method", "${s.size()}": "no such method", "${s.substring(9)}": "index", "${list.get(3)}": "index", "${nope(s)}": "does not have",
		"${union(list, none)}": "needs lists", "${split(s)}": "takes 2 arguments", "${s + 1}": "needs numbers", "${1 / 0}": "division by zero", "${list ? 1 : 2}": "true or false",
		"${99999999999999999999 - 1}": "too large", "${s.x}": "has members", "${keys(s)}": "need a map", "${" + strings.Repeat("(", 100_000): "limit of 2000 tokens",
	} {
		if _, err := eval(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: %v, want %q", text, err, want)
		}
	}
}

func FuzzEval(f *testing.F) {
	for text := range results {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := eval(text)
		if !strings.Contains(text, "${") && len(text) <= el.MaxText && (err != nil || got.Scalar() != text) {
			t.Errorf("plain text became %q, %v", got.Scalar(), err)
		}
	})
}
