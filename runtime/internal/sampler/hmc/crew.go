package hmc

import (
	"sync"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// A crew runs numbered jobs on several cores. Each core keeps the same jobs, and so their memory.
type crew struct {
	job     func(k int)
	own     int // jobs below this are the caller's
	helpers []func()
	done    sync.WaitGroup
	panics  []error // by core
}

func newCrew(cores, jobs int, job func(k int)) *crew {
	cores = max(cores, 1)
	c := &crew{job: job, own: jobs / cores, panics: make([]error, cores)}
	for core := 1; core < cores; core++ {
		c.helpers = append(c.helpers, func() {
			defer c.done.Done()
			defer diag.Recover(&c.panics[core])
			for k := core * jobs / cores; k < (core+1)*jobs/cores; k++ {
				job(k)
			}
		})
	}
	return c
}

// run does every job. A helper's panic is raised again here, where the chain's driver recovers it.
func (c *crew) run() {
	c.done.Add(len(c.helpers))
	for _, helper := range c.helpers {
		go helper()
	}
	for k := range c.own {
		c.job(k)
	}
	c.done.Wait()
	for _, fault := range c.panics {
		if fault != nil {
			panic(fault)
		}
	}
}
