package main

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// chart draws the contenders as dots on a logarithmic axis, fastest first, with ours picked out.
func chart(title string, ours *contender, contenders []*contender) []byte {
	const left, width, top, row = 110.0, 520.0, 64.0, 30.0
	contenders = slices.SortedFunc(slices.Values(contenders), func(a, b *contender) int { return cmp.Compare(a.nanos, b.nanos) })
	low := math.Floor(math.Log10(contenders[0].nanos))
	high := math.Ceil(math.Log10(contenders[len(contenders)-1].nanos))
	x := func(nanos float64) float64 { return left + width*(math.Log10(nanos)-low)/(high-low) }
	bottom := top + row*float64(len(contenders))

	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="720" height="%.0f" viewBox="0 0 720 %.0[1]f" role="img" font-family="sans-serif" font-size="14" fill="#1f2328">`+"\n", bottom+36)
	fmt.Fprintf(&svg, "<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n", html.EscapeString(title))
	fmt.Fprintf(&svg, `<text x="16" y="26" font-size="16" font-weight="bold">%s</text>`+"\n", html.EscapeString(title))
	svg.WriteString(`<text x="16" y="46" fill="#59636e">Time per decision on a logarithmic scale; further left is faster</text>` + "\n")
	for exponent := low; exponent <= high; exponent++ {
		tick := math.Pow(10, exponent)
		fmt.Fprintf(&svg, `<path d="M%.0f %.0fV%.0f" stroke="#d1d9e0"/>`+"\n", x(tick), top, bottom)
		fmt.Fprintf(&svg, `<text x="%.0f" y="%.0f" text-anchor="middle" fill="#59636e">%s</text>`+"\n", x(tick), bottom+20, formatNanos(tick))
	}
	for i, c := range contenders {
		y, colour, weight := top+row*(float64(i)+0.5), "#59636e", "normal"
		if c == ours {
			colour, weight = "#0969da", "bold"
		}
		fmt.Fprintf(&svg, `<g font-weight="%s"><text x="16" y="%.0f">%s</text>`, weight, y+5, html.EscapeString(c.name))
		fmt.Fprintf(&svg, `<path d="M%.0f %.0fH%.0f" stroke="#d1d9e0" stroke-dasharray="2 3"/>`, left, y, x(c.nanos))
		fmt.Fprintf(&svg, `<circle cx="%.0f" cy="%.0f" r="6" fill="%s"/>`, x(c.nanos), y, colour)
		fmt.Fprintf(&svg, `<text x="%.0f" y="%.0f" stroke="#fff" stroke-width="4" paint-order="stroke">%s</text></g>`+"\n", x(c.nanos)+12, y+5, formatNanos(c.nanos))
	}
	svg.WriteString("</svg>\n")
	return []byte(svg.String())
}

func formatNanos(nanos float64) string {
	switch {
	case nanos >= 999_500_000:
		return fmt.Sprintf("%.3g s", nanos/1e9)
	case nanos >= 999_500:
		return fmt.Sprintf("%.3g ms", nanos/1e6)
	case nanos >= 999.5:
		return fmt.Sprintf("%.3g µs", nanos/1e3)
	default:
		return fmt.Sprintf("%.0f ns", nanos)
	}
}
