package goal

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// NextHint returns the next of a failure's three hints: the symptom, the router, and the line.
// given are the hints so far. If all three are among them, it returns "".
// Hints come from the network as it is now, so a script holds none, and a student's own mistakes get hints too.
func NextHint(ctx context.Context, lab pb.LabClient, failure *Failure, given []string) (string, error) {
	since := len(given) - 1
	for since >= 0 && given[since] != failure.Symptom {
		since--
	}
	if since < 0 {
		return failure.Symptom, nil
	}
	nodes, advice := []string{failure.node}, failure.advice
	if advice == "" {
		found, text, err := diagnose(ctx, lab, failure)
		if err != nil {
			return "", err
		}
		if advice = text; found != nil {
			nodes = found
		}
	}
	for _, hint := range []string{"Look at " + strings.Join(nodes, " and ") + ".", advice} {
		if hint != "" && !slices.Contains(given[since:], hint) {
			return hint, nil
		}
	}
	return "", nil
}

// diagnose has `verify` name the mistake. It runs on a copy of the lab that is started from the running configurations,
// since only there does a line that was typed have a place in a file.
func diagnose(ctx context.Context, lab pb.LabClient, failure *Failure) (nodes []string, advice string, err error) {
	exported, err := lab.ExportConfigurations(ctx, &pb.ExportConfigurationsRequest{Name: "copy"})
	if err != nil {
		return nil, "", err
	}
	files := exported.GetFiles()
	spec := topology.Spec{Source: "copy.clab.yml", Pasted: true, Step: true, Texts: map[string]string{}}
	spec.Text = files[spec.Source]
	for name, text := range files {
		spec.Texts[spec.Resolve(name)] = text
	}
	plan, err := spec.Plan()
	if err != nil {
		return nil, "", err
	}
	problems, err := problemsOf(ctx, plan, failure.Without)
	if err != nil || len(problems) == 0 {
		return nil, "", err
	}
	problem := problems[max(slices.IndexFunc(problems, func(p *pb.Problem) bool { return p.GetPlaces() != nil }), 0)]
	var quotes []string
	for _, place := range problem.GetPlaces() {
		file, number, _ := strings.Cut(place, ":")
		line, _ := strconv.Atoi(number) // verify has written it
		node := strings.TrimSuffix(file, ".cfg")
		nodes = append(nodes, node)
		quotes = append(quotes, quoteLine(node, strings.Split(files[file], "\n"), line-1))
	}
	if nodes == nil {
		return []string{problem.GetNode()}, inStudentsWords(problem), nil
	}
	advice = fmt.Sprintf("See %s. %s", strings.Join(quotes, ", and "), inStudentsWords(problem))
	return slices.Compact(nodes), advice, nil
}

// problemsOf starts a lab, lets it settle without a link unless that is nil, and verifies it.
func problemsOf(ctx context.Context, plan *topology.Plan, without *topology.Link) ([]*pb.Problem, error) {
	conn, err := inprocess.Simulate(ctx, plan, 1)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	lab := pb.NewLabClient(conn)
	t, err := newTrial(ctx, lab, plan)
	if err == nil && without != nil {
		err = setLink(ctx, lab, without, pb.LinkAction_LINK_ACTION_DOWN)
	}
	if err == nil {
		_, err = t.settle(ctx)
	}
	if err != nil {
		return nil, err
	}
	report, err := lab.Verify(ctx, &pb.VerifyRequest{})
	return report.GetProblems(), err
}

// quoteLine names a line of a configuration by its words and its block. A key is not repeated.
func quoteLine(node string, lines []string, at int) string {
	if at < 0 || at >= len(lines) {
		return node + "'s configuration"
	}
	text := strings.TrimSpace(lines[at])
	if strings.HasPrefix(text, "key-string") {
		text = "key-string"
	}
	block := at
	for block > 0 && strings.HasPrefix(lines[block], " ") {
		block--
	}
	if block == at {
		return fmt.Sprintf("%s's line `%s`", node, text)
	}
	return fmt.Sprintf("%s's line `%s` under `%s`", node, text, lines[block])
}

// notForStudents matches the advice that only a lab file's author can follow or that a goal forbids, and the places at
// a problem's end.
var notForStudents = regexp.MustCompile(
	`, or if [^,]* on purpose, add the label .*|, or a static route( here)?| \([^()]*\.cfg:\d+\)$`)

func inStudentsWords(problem *pb.Problem) string {
	detail := notForStudents.ReplaceAllString(problem.GetDetail(), "")
	detail = strings.Replace(detail, "; check its next hop", "; remove it if RIP can do its work, or else mend it", 1)
	if strings.HasPrefix(detail, problem.GetDestination()+" ") { // it has a subject of its own
		return detail + "."
	}
	return problem.GetNode() + " " + detail + "."
}
