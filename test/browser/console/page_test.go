//go:build browser

// Package console_test uses `cug console` in a real browser.
package console_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cug-operator/cug/test/browser/chrome"
	"github.com/cug-operator/cug/test/rig"
)

// page is a tab with a console of its own.
type page struct {
	*testing.T
	tab     context.Context
	addr    string
	console *rig.Process
}

func start(t *testing.T, policies string) *page {
	t.Helper()
	return startWith(t, "-f", policies)
}

func startWith(t *testing.T, args ...string) *page {
	t.Helper()
	p := &page{T: t, tab: chrome.Start(t), addr: rig.FreeAddr(t)}
	p.console = rig.Start(t, p.addr, rig.Cug(t), append([]string{"console", "--listen", p.addr}, args...)...)
	p.do(chromedp.EmulateViewport(1280, 800))
	return p
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.tab, steps...); err != nil {
		p.Fatal(err)
	}
}

func (p *page) open(path string) {
	p.Helper()
	p.do(chromedp.Navigate("http://" + p.addr + path))
}

// until waits for an expression, as a string, to have a part. It fails to run while a page loads.
func (p *page) until(expression, part string) {
	p.Helper()
	for deadline := time.Now().Add(rig.Patience); ; time.Sleep(30 * time.Millisecond) {
		got, err := chromedp.Run(p.tab, chromedp.Evaluate[string]("document.readyState == 'complete' ? String("+expression+") : ''"))
		if err == nil && strings.Contains(got, part) {
			return
		}
		if time.Now().After(deadline) {
			p.Fatalf("%s is %q (%v), want it to have %q", expression, got, err, part)
		}
	}
}

func (p *page) shows(selector, text string) {
	p.Helper()
	p.until(fmt.Sprintf("document.querySelector(%q).innerText", selector), text)
}

func (p *page) press(keys string) {
	p.Helper()
	p.do(chromedp.KeyEvent(keys))
}

// fill goes to the page's first field by its key, and types there.
func (p *page) fill(keys string) {
	p.Helper()
	p.press("/")
	p.until("document.activeElement.tagName", "INPUT")
	// A synthetic key types its character even if the page has prevented that.
	p.press(kb.Backspace + keys)
}

func (p *page) click(selector string) {
	p.Helper()
	if _, err := chromedp.Run(p.tab, chromedp.Evaluate[bool](fmt.Sprintf("(document.querySelector(%q).click(), true)", selector))); err != nil {
		p.Fatal(err)
	}
}

// lacks wants an element that is there not to have text.
func (p *page) lacks(selector, text string) {
	p.Helper()
	p.until(fmt.Sprintf("'has: ' + document.querySelector(%q).innerText.includes(%q)", selector, text), "has: false")
}

// mark returns an expression for the first mark of the matrix in a row and a column.
func mark(path, column string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(".matrix tbody tr")].find(r => r.cells[0].innerText == %q)`+
		`.cells[[...document.querySelectorAll(".matrix thead th")].findIndex(h => h.innerText == %q)].firstChild`, path, column)
}

// look checks the page at both widths, and saves it in both colour schemes.
func (p *page) look(name string) {
	p.Helper()
	for _, scheme := range []string{"dark", "light"} {
		_, err := chromedp.Call(p.tab, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
		rig.Must(p, err)
		chrome.Screenshots(p.tab, p, name+"-"+scheme)
	}
}
