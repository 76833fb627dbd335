#include "core/threads.h"

#include <cblas.h>
#include <gsl/gsl_errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

#include "core/blas.h"

enum { MOST_THREADS = BMF_BLAS_MOST_CALLERS };
/* Solvers start many short jobs in a row, so a worker spins briefly before it sleeps. */
enum { SPINS = 400 };

typedef struct {
    void (*task)(void *context, size_t index);
    void *context;
    size_t count;
    atomic_size_t next;
} job;

static struct {
    pthread_mutex_t lock;
    pthread_cond_t posted, drained;
    pthread_t workers[MOST_THREADS];
    size_t started, wanted;
    size_t most, buffers; /* threads that BLAS allows, and has memory for; 0 until asked */
    job *current;
    atomic_size_t generation, busy;
    atomic_flag taken;
    bool stopping;
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER,
          .posted = PTHREAD_COND_INITIALIZER,
          .drained = PTHREAD_COND_INITIALIZER,
          .taken = ATOMIC_FLAG_INIT};

static void work_on(job *work) {
    for (size_t index = work->next++; index < work->count; index = work->next++)
        work->task(work->context, index);
}

static void *worker_main(void *unused) {
    size_t seen = 0;
    bmf_blas_enter_thread();
    for (;;) {
        for (int spin = 0; spin < SPINS && pool.generation == seen; spin++)
            sched_yield();
        pthread_mutex_lock(&pool.lock);
        while (pool.generation == seen)
            pthread_cond_wait(&pool.posted, &pool.lock);
        seen = pool.generation;
        bool stopping = pool.stopping;
        job *work = pool.current;
        pool.busy += work != NULL;
        pthread_mutex_unlock(&pool.lock);
        if (stopping)
            return unused;
        if (!work)
            continue;
        work_on(work);
        pthread_mutex_lock(&pool.lock);
        pool.busy--;
        pthread_cond_signal(&pool.drained);
        pthread_mutex_unlock(&pool.lock);
    }
}

/* The threads that share a job, the caller among them. */
static size_t team_size(void) {
    size_t most = pool.buffers ? pool.buffers : pool.most;
    return most && most < bmf_threads_count() ? most : bmf_threads_count();
}

/* Workers block every signal, which leaves Ctrl-C to the thread that runs the recipe. */
static void start_workers(void) {
    size_t wanted = team_size() - 1;
    if (pool.started >= wanted)
        return;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    while (pool.started < wanted &&
           pthread_create(&pool.workers[pool.started], NULL, worker_main, NULL) == 0)
        pool.started++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static void post(job *work, bool stopping) {
    pthread_mutex_lock(&pool.lock);
    pool.current = work;
    pool.stopping = stopping;
    pool.generation++;
    pthread_cond_broadcast(&pool.posted);
    pthread_mutex_unlock(&pool.lock);
}

void bmf_engine_start(void) {
    gsl_set_error_handler_off();
    openblas_set_num_threads(1);
    bmf_blas_enter_thread();
    pool.most = bmf_blas_most_callers();
}

bmf_status bmf_engine_reserve(void) {
    if (!pool.buffers)
        pool.buffers = bmf_blas_reserve(team_size());
    if (!pool.buffers)
        return BMF_FAIL(BMF_NO_MEMORY,
                        "not enough memory: linear algebra needs %d MB more; raise ulimit -v or -d",
                        BMF_BLAS_BUFFER_MB);
    if (pool.started >= pool.buffers)
        bmf_engine_stop();
    return BMF_OK;
}

void bmf_engine_stop(void) {
    post(NULL, true);
    while (pool.started)
        pthread_join(pool.workers[--pool.started], NULL);
    post(NULL, false);
}

void bmf_threads_set(size_t count) {
    bmf_engine_stop();
    pool.wanted = count < MOST_THREADS ? count : MOST_THREADS;
    if (pool.buffers) {
        pool.buffers = 0;
        pool.buffers = bmf_blas_reserve(team_size());
    }
}

size_t bmf_threads_count(void) {
    if (!pool.wanted) {
        cpu_set_t usable;
        int count = sched_getaffinity(0, sizeof usable, &usable) == 0 ? CPU_COUNT(&usable) : 1;
        pool.wanted = count < MOST_THREADS ? (size_t)count : MOST_THREADS;
    }
    return pool.wanted;
}

void bmf_parallel_each(size_t count, void (*task)(void *context, size_t index), void *context) {
    job work = {task, context, count, 0};
    if (count < 2 || team_size() < 2 || atomic_flag_test_and_set(&pool.taken)) {
        work_on(&work);
        return;
    }
    start_workers();
    post(&work, false);
    work_on(&work);
    for (int spin = 0; spin < SPINS && pool.busy; spin++)
        sched_yield();
    pthread_mutex_lock(&pool.lock);
    pool.current = NULL;
    while (pool.busy)
        pthread_cond_wait(&pool.drained, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
    atomic_flag_clear(&pool.taken);
}

typedef struct {
    bmf_status (*task)(void *context, size_t index);
    void *context;
    atomic_size_t failed_index;
    bmf_status status;
    char message[BMF_MESSAGE_SIZE];
} checked_job;

static void run_checked(void *context, size_t index) {
    checked_job *work = context;
    if (index > work->failed_index)
        return;
    bmf_status status = bmf_interrupt_check();
    if (status == BMF_OK)
        status = work->task(work->context, index);
    if (status == BMF_OK)
        return;
    pthread_mutex_lock(&pool.lock);
    if (index < work->failed_index) {
        work->failed_index = index;
        work->status = status;
        snprintf(work->message, sizeof work->message, "%s", bmf_message());
    }
    pthread_mutex_unlock(&pool.lock);
}

bmf_status bmf_parallel_for(size_t count, bmf_status (*task)(void *context, size_t index),
                            void *context) {
    checked_job work = {.task = task, .context = context, .failed_index = count};
    bmf_parallel_each(count, run_checked, &work);
    return work.status == BMF_OK ? BMF_OK : BMF_FAIL(work.status, "%s", work.message);
}
