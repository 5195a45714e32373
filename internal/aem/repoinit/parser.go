package repoinit

import (
	"strings"

	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// Script is repoinit text and the place that it came from.
type Script struct {
	Text string
	// Source is the line on which the text starts.
	Source report.Source
	// OneLine is true if the file spells the text's line breaks as escapes.
	OneLine bool
}

// Parse reads a script. Its errors give line and column but none of the text.
func Parse(script Script) ([]Statement, error) {
	p := &parser{script: script, lexer: lexer{text: script.Text}}
	p.advance()
	var statements []Statement
	for p.skipBlankLines(); p.err == nil && p.token.kind != endOfInput; p.skipBlankLines() {
		statements = append(statements, p.statement())
	}
	if p.err != nil {
		return nil, p.err
	}
	return statements, nil
}

// parser keeps its first error and from then on sees the end of input, so rules need not check.
type parser struct {
	script Script
	lexer  lexer
	token  token
	err    error
	// refusal is that of the statement being read.
	refusal *Refusal
}

func (p *parser) advance() {
	if p.err != nil {
		return
	}
	if p.token = p.lexer.next(); p.token.kind == invalid {
		p.fail(p.token.text)
	}
}

func (p *parser) source() report.Source {
	line := max(p.script.Source.Line, 1)
	if !p.script.OneLine {
		line += p.token.line
	}
	return p.script.Source.At(line)
}

func (p *parser) fail(problem string) {
	if p.err == nil {
		column := p.token.offset - strings.LastIndexByte(p.script.Text[:p.token.offset], '\n')
		if p.script.OneLine {
			p.err = p.source().Errorf("repoinit, line %d of the script, column %d: %s", p.token.line+1, column, problem)
		} else {
			p.err = p.source().Errorf("repoinit, column %d: %s", column, problem)
		}
	}
	p.token.kind = endOfInput
}

// accept consumes the given words and symbols, separated by spaces, if they all come next.
func (p *parser) accept(phrase string) bool {
	ahead, next := p.lexer, p.token
	for want := range strings.SplitSeq(phrase, " ") {
		if next.kind != word && next.kind != symbol || next.text != want {
			return false
		}
		next = ahead.next()
	}
	for range strings.Count(phrase, " ") + 1 {
		p.advance()
	}
	return true
}

func (p *parser) expect(phrase string) {
	if !p.accept(phrase) {
		p.fail(`expected "` + phrase + `"`)
	}
}

func (p *parser) atEndOfLine() bool { return p.token.kind == endOfLine || p.token.kind == endOfInput }

func (p *parser) endLine() {
	if !p.atEndOfLine() {
		p.fail("expected the end of the line")
	}
	p.advance()
}

func (p *parser) skipBlankLines() {
	for p.token.kind == endOfLine {
		p.advance()
	}
}

// text consumes a word or a quoted string; what says what it stands for, and allowed what Sling takes there.
func (p *parser) text(what string, allowed class) string {
	if p.token.kind != word && p.token.kind != quoted {
		p.fail("expected " + what)
		return ""
	}
	p.checkClass(what, allowed)
	text := p.token.text
	p.advance()
	return text
}

func (p *parser) list(what string, allowed class) []string {
	items := []string{p.text(what, allowed)}
	for p.accept(",") {
		items = append(items, p.text(what, allowed))
	}
	return items
}

func (p *parser) principals() []string { return p.list("a user or group", principalName) }

func (p *parser) paths() []string {
	paths := []string{p.path()}
	for p.accept(",") {
		paths = append(paths, p.path())
	}
	return paths
}

func (p *parser) atPath() bool { return p.token.kind == word && p.token.text[0] == '/' }

func (p *parser) path() string {
	const what = "an absolute path, :repository or home(id)"
	if p.atPath() || p.token.kind == quoted || p.token.text == repo.RepositoryLevel {
		return repo.TrimSlash(p.text("a path", pathWord|repositoryWord))
	}
	function := p.text(what, plainWord)
	if !p.accept("(") {
		p.fail("expected " + what)
	}
	path := function + "(" + p.text("an id", principalName) + ")"
	p.expect(")")
	if p.atPath() {
		path += strings.TrimRight(p.text("a path", pathWord), "/")
	}
	return path
}

// block calls line for each line up to "end".
func (p *parser) block(line func()) {
	p.endLine()
	p.refuseIf(p.token.kind == word && p.token.text == "end", "the block is empty")
	for p.skipBlankLines(); !p.accept("end"); p.skipBlankLines() {
		if p.token.kind == endOfInput {
			p.fail(`a block is not closed by "end"`)
			return
		}
		line()
		p.endLine()
	}
}
