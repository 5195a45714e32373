//go:build bench

// Package leaks_test measures cug scan and the filters in the proxy.
package leaks_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cug-operator/cug/test/rig"
)

const policies = `apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec: {runMode: web}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: members}
spec: {path: /members/, groups: [members]}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: board}
spec: {path: /members/board/, groups: [board]}
`

// prose writes sentences of 60,000 made-up words, with the frequencies that real words have.
type prose struct {
	words []string
	zipf  *rand.Zipf
}

func newProse() prose {
	random := rand.New(rand.NewPCG(1, 2))
	p := prose{words: make([]string, 60_000), zipf: rand.NewZipf(random, 1.05, 8, 59_999)}
	for i := range p.words {
		word := make([]byte, 3+random.IntN(4)+min(i/2000, 4))
		for j := range word {
			word[j] = byte('a' + random.IntN(26))
		}
		p.words[i] = string(word)
	}
	return p
}

func (p prose) text(words int) string {
	var text strings.Builder
	for i := range words {
		text.WriteString(p.words[p.zipf.Uint64()])
		if i%14 == 13 {
			text.WriteByte('.')
		}
		text.WriteByte(' ')
	}
	return text.String()
}

// urlOf puts a third of the pages into the members' area, and a tenth of those into the board's.
func urlOf(page int) string {
	switch {
	case page%30 == 0:
		return fmt.Sprintf("/members/board/page-%d/", page)
	case page%3 == 0:
		return fmt.Sprintf("/members/page-%d/", page)
	}
	return fmt.Sprintf("/docs/page-%d/", page)
}

type indexed struct {
	Location string `json:"location"`
	Title    string `json:"title"`
	Text     string `json:"text"`
}

// writeSite writes pages of 20 kB, each with a menu of 40 links that leaks titles, and a search index that leaks text.
func writeSite(t *testing.T, pages int) (dir string, size int) {
	dir, p := t.TempDir(), newProse()
	titles, footer := make([]string, pages), p.text(30)
	for i := range titles {
		titles[i] = p.text(4)
	}
	var docs []indexed
	for i := range pages {
		var page strings.Builder
		fmt.Fprintf(&page, `<!doctype html><title>%s</title><script src="/app.js"></script><nav><ul>`, titles[i])
		for j := range 40 {
			other := (i/40*40 + j) % pages
			fmt.Fprintf(&page, `<li class="nav__item"><a class="nav__link" href="%s"><span>%s</span></a></li>`, urlOf(other), titles[other])
		}
		opening := p.text(60)
		fmt.Fprintf(&page, "</ul></nav><main><h1>%s</h1><p>%s</p>", titles[i], opening)
		for page.Len() < 19_600 {
			fmt.Fprintf(&page, "<p>%s<em>%s</em>%s</p>\n", p.text(30), p.text(2), p.text(30))
		}
		fmt.Fprintf(&page, "</main><footer>%s</footer>", footer)
		rig.Write(t, dir, urlOf(i)+"index.html", page.String())
		docs, size = append(docs, indexed{urlOf(i)[1:], titles[i], opening}), size+page.Len()
	}
	index, err := json.Marshal(map[string][]indexed{"docs": docs})
	rig.Must(t, err)
	rig.Write(t, dir, "search/search_index.json", string(index))
	return dir, size + len(index)
}

type scanCost struct {
	wall, cpu time.Duration
	mebibytes int64
	megabytes int
}

func measureScan(t *testing.T, pages int) scanCost {
	site, size := writeSite(t, pages)
	cmd := exec.Command(rig.Cug(t), "scan", "-f", rig.Write(t, t.TempDir(), "site.yaml", policies), site)
	began := time.Now()
	out, _ := cmd.Output()
	if want := fmt.Sprintf(" %d text findings", (pages+2)/3); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), want) {
		t.Fatalf("exit code %d, and not%s in:\n%s", cmd.ProcessState.ExitCode(), want, out)
	}
	state := cmd.ProcessState
	return scanCost{time.Since(began).Round(100 * time.Millisecond), state.UserTime() + state.SystemTime(), state.SysUsage().(*syscall.Rusage).Maxrss >> 10, size / 1e6}
}

func TestScan(t *testing.T) {
	small, large := measureScan(t, 1000), measureScan(t, 10_000)
	rig.Target(large.wall < 30*time.Second && large.mebibytes < 512, "a scan of 10,000 pages (%d MB) takes %v (%v of CPU) and %d MiB; the target is 30 s and 512 MiB",
		large.megabytes, large.wall, large.cpu.Round(100*time.Millisecond), large.mebibytes)
	growth := float64(large.cpu) / float64(small.cpu)
	rig.Target(growth < 13, "ten times the pages take %.1f times the CPU time; the target is about 10", growth)
}
