package access_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/access"
	"github.com/cug-operator/cug/internal/review/reviewtest"
)

func TestAReachThatIsCutShortSaysSo(t *testing.T) {
	p := engine.Policy{Settings: engine.Settings{DefaultPrivileges: []string{"jcr:read"}, CUG: engine.CUGSettings{SupportedPaths: []string{"/"}, Enabled: true}}}
	groups := []string{"staff"}
	for i := range 50 {
		team := fmt.Sprint("team", i)
		groups = append(groups, team)
		p.Groups = append(p.Groups, engine.Group{Name: team, Group: team, MemberOf: []string{"staff"}})
		p.CUGs = append(p.CUGs, engine.CUG{Name: team, Path: "/own/" + team, Groups: []string{team}}, engine.CUG{Name: "all-" + team, Path: "/all/" + team, Groups: []string{"staff"}})
	}
	finder, err := access.New(reviewtest.Site(t, p))
	if err != nil {
		t.Fatal(err)
	}
	if team := finder.Reaches(groups)[1]; len(team.Areas) != 51 || team.Incomplete != nil {
		t.Errorf("a team reaches %d areas of 51, without %v", len(team.Areas), team.Incomplete)
	}
	access.LimitCells(t, 1000)
	reaches := finder.Reaches(groups)
	if team := reaches[1]; len(team.Areas) != 1 || !strings.Contains(fmt.Sprint(team.Incomplete), "only through the group staff") {
		t.Errorf("a team reaches %d areas, without %v", len(team.Areas), team.Incomplete)
	}
	if staff := reaches[0]; len(staff.Areas) == 0 || len(staff.Areas) < 50 && staff.Incomplete == nil {
		t.Errorf("staff reaches %d areas, without %v", len(staff.Areas), staff.Incomplete)
	}
}
