//go:build linux

package e2e_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// describeJSON lists the path and type of each value. A null has no type to promise.
func describeJSON(path string, value any) []string {
	var lines []string
	switch value := value.(type) {
	case nil:
		return []string{path}
	case map[string]any:
		for name, inner := range value {
			lines = append(lines, describeJSON(path+"."+name, inner)...)
		}
	case []any:
		for _, inner := range value {
			lines = append(lines, describeJSON(path+"[]", inner)...)
		}
	}
	return append(lines, path, fmt.Sprintf("%s is %T", path, value))
}

// The lab is paused for most of these, so that each gives the same fields every time.
var commandsWithJSON = []string{
	"labs", "validate five-node", "doctor", "hunt -t triangle split-horizon=poison", "run expire",
	"up triangle --step", "status", "round", "send R2", "inject R2 R1 A=9", "routes", "why R2 A", "bellman-ford",
	"set", "drift 10m",
	"tick 5s", "verify", "ping R1 A -c 1", "trace R1 A", "query R2 --from R1", "logs R1 --tail 1",
	"exec R1 -- riplab router routes", "exec R1 -- riplab router neighbors", "exec R1 -- riplab router interfaces",
	"exec R1 -- riplab router counters", "exec R1 -- riplab router set",
	"link down A R3", "wait", "node stop R1", "set update=6s", "pause", "resume", "down",
	"compare -t short-line --fail R2:eth2",
}

func TestPromisedJSON(t *testing.T) {
	t.Parallel()
	s := newPlainShell(t)
	var lines []string
	describe := func(line string, output []byte) {
		var value any
		if err := json.Unmarshal(output, &value); err != nil {
			t.Fatalf("riplab %s: %v\n%s", line, err, output)
		}
		lines = append(lines, describeJSON(line+": ", value)...)
	}
	for _, line := range commandsWithJSON {
		describe(line, []byte(s.runForExit(line+" -f json", 0, 1))) // a check that fails prints its JSON too
	}
	s.run("up update=50ms")
	for _, line := range []string{"watch A --packets", "capture A B"} {
		stream := s.command(line + " -f json")
		output, err := stream.StdoutPipe()
		testkit.Must(t, err)
		testkit.Must(t, stream.Start())
		first, _ := bufio.NewReader(output).ReadBytes('\n')
		testkit.Must(t, stream.Process.Kill())
		_ = stream.Wait()
		describe(line, first)
	}
	keepsForAll(t, "json", lines)
}

func TestPromisedMetrics(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "bash")
	s := newPlainShell(t)
	s.run("up triangle")
	// The host runs a router of its own, which drops its neighbour's packets as being of another version.
	s.write("router.yml", "receive: 1\n")
	s.write("scrape", `riplab-router --config router.yml --metrics 127.0.0.1:9520 & trap "kill $!" EXIT
		scrape() { exec 3<>/dev/tcp/127.0.0.1/9520 && printf 'GET /metrics HTTP/1.0\r\n\r\n' >&3 && cat <&3; }
		until page=$(scrape) && [[ $page == *version-not-accepted* ]]; do ((SECONDS < 100)) || exit 1; done
		echo "$page"`)
	page := s.run("exec A -- bash scrape")
	var lines []string
	for _, line := range regexp.MustCompile(`(?m)^# TYPE .*|^riplab_\S+`).FindAllString(page, -1) {
		lines = append(lines, strings.TrimPrefix(line, "# "))
	}
	keepsForAll(t, "metrics", lines)
}
