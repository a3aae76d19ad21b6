package graphfile

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
)

// Assignments over sockets give each router a file of its own, in one of two forms:
//
//	router-id 2                      2
//	input-ports 5021 5023            A 2 6000
//	outputs 5012-1-1 5032-4-3        C 3 6002
//
// An output is a port, a cost and a router. The second form counts the neighbours, and gives each a cost and a port.

// A routerFile is one router's neighbours. Each neighbour is a row of its name, its cost and its port.
type routerFile struct {
	file, name string
	inputs     []string
	neighbours []row
}

var (
	settingWord = lazyRegexp(`[^\s,:=]+`)
	output      = lazyRegexp(`^(\d+)-(\d+)-(\w+)$`)
)

func isPort(text string) bool {
	port, _ := strconv.Atoi(text)
	return port >= 1024
}

// ReadRouterFiles reads a graph from a file for each router. It returns nil if no file lists a router's neighbours.
func ReadRouterFiles(source string, files []ripconf.File, options Options) (*Graph, error) {
	d := newDraft(source, options)
	d.format, d.costsFrom = "a file for each router", "each neighbour's line"
	var routers []*routerFile
	var names []string
	for _, file := range files {
		if r := readRouterFile(file); r == nil {
			d.note("%s lists no router's neighbours, and is left out", file.Name)
		} else {
			routers = append(routers, r)
			for _, neighbour := range r.neighbours {
				names = append(names, neighbour.cell(0))
			}
		}
	}
	if len(routers) == 0 {
		return nil, nil
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(len(b)-len(a), cmp.Compare(a, b)) })
	names = slices.Compact(names)
	byName := map[string]*routerFile{}
	for _, r := range routers {
		// The file configA.txt belongs to the router that the other files call A.
		stem := strings.TrimSuffix(filepath.Base(r.file), filepath.Ext(r.file))
		if at := slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(stem, name) }); at >= 0 {
			r.name = cmp.Or(r.name, names[at])
		}
		if r.name == "" || byName[r.name] != nil {
			return nil, inFile(r.file, errors.New("give each router one file, whose name ends in the router's name"))
		}
		byName[r.name] = r
		d.name(0, r.name)
	}
	for _, r := range routers {
		for _, to := range r.neighbours {
			if far := byName[to.cell(0)]; far == nil || far.inputs != nil && !slices.Contains(far.inputs, to.cell(2)) {
				return nil, inFile(r.file, problemAt(to.line, "no file here is that of a router %s with the port %s",
					to.cell(0), to.cell(2)))
			}
			d.join(to.line, r.name, to.cell(0), to.cell(1))
		}
	}
	g, err := d.finish()
	return g, inFile(source, err)
}

// readRouterFile returns nil for a file in neither form.
func readRouterFile(file ripconf.File) *routerFile {
	lines, _ := contentLines(file.Text)
	r, count, hasOthers := &routerFile{file: file.Name}, -1, false
	for _, l := range lines {
		words, key := row{cells: settingWord().FindAllString(l.text, -1)}, ""
		for _, word := range words.cells {
			letters := notLetter().ReplaceAllString(strings.ToLower(word), "")
			switch match := output().FindStringSubmatch(word); {
			case slices.Contains([]string{"routerid", "inputs", "inputports", "outputs", "outputports"}, letters):
				key = letters
			case key == "routerid":
				r.name, key = word, "other"
			case strings.HasPrefix(key, "input"):
				r.inputs = append(r.inputs, word)
			case strings.HasPrefix(key, "output") && match == nil:
				return nil
			case strings.HasPrefix(key, "output"):
				r.neighbours = append(r.neighbours, row{line: l.number, cells: []string{match[3], match[2], match[1]}})
			}
		}
		switch {
		case len(words.cells) == 1 && count < 0 && isNumber(words.cell(0)):
			count, _ = strconv.Atoi(words.cell(0))
		case len(words.cells) == 2 && count < 0 && r.name == "" && isPort(words.cell(1)): // its own name and port
			r.name = words.cell(0)
		case len(words.cells) == 3 && count >= 0 && isPort(words.cell(2)):
			r.neighbours = append(r.neighbours, row{line: l.number, cells: words.cells})
		default:
			hasOthers = true // the first form may also set timers
		}
	}
	if r.neighbours == nil || count >= 0 && (hasOthers || count != len(r.neighbours)) {
		return nil
	}
	return r
}
