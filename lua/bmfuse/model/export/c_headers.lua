-- The names that C's standard headers declare, up to C23, with those that glibc adds by default.
return {
  -- Each also has a form that ends in f, and one in l.
  maths = [[
    acos acosh asin asinh atan atan2 atanh cabs cacos cacosh canonicalize carg casin casinh catan
    catanh cbrt ccos ccosh ceil cexp cimag clog clog10 conj copysign cos cosh cpow cproj creal
    csin csinh csqrt ctan ctanh drem erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax
    fmaximum fmaximum_mag fmaximum_mag_num fmaximum_num fmin fminimum fminimum_mag
    fminimum_mag_num fminimum_num fmod frexp fromfp fromfpx gamma hypot ilogb isinf isnan j0 j1 jn
    ldexp lgamma llogb llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint
    nextafter nextdown nexttoward nextup pow remainder remquo rint round roundeven scalb scalbln
    scalbn significand sin sincos sinh sqrt tan tanh tgamma trunc ufromfp ufromfpx y0 y1 yn]],
  patterns = {
    "^PRI[dioxXu][%dFLMP]",
    "^SCN[dioxu][%dFLMP]",
    "^U?INT[%dMP_][%dA-Z_]*$",
    "^atomic_",
    "^ATOMIC_",
    "^L?DBL_",
    "^FLT_",
    "^DEC%d*_",
    "^pthread_",
    "^memory_order",
    "^u?_?int[%d_a-z]*_t$",
  },
  others = [[
    AIO_PRIO_DELTA_MAX BC_BASE_MAX BC_DIM_MAX BC_SCALE_MAX BC_STRING_MAX BIG_ENDIAN BOOL_MAX
    BOOL_WIDTH BUFSIZ BUS_ADRALN BUS_ADRERR BUS_MCEERR_AO BUS_MCEERR_AR BUS_OBJERR BYTE_ORDER
    CHARCLASS_NAME_MAX CHAR_BIT CHAR_MAX CHAR_MIN CHAR_WIDTH CLD_CONTINUED CLD_DUMPED CLD_EXITED
    CLD_KILLED CLD_STOPPED CLD_TRAPPED CLOCKS_PER_SEC CLOCK_BOOTTIME CLOCK_BOOTTIME_ALARM
    CLOCK_MONOTONIC CLOCK_MONOTONIC_COARSE CLOCK_MONOTONIC_RAW CLOCK_PROCESS_CPUTIME_ID
    CLOCK_REALTIME CLOCK_REALTIME_ALARM CLOCK_REALTIME_COARSE CLOCK_TAI CLOCK_THREAD_CPUTIME_ID
    CMPLX CMPLXF CMPLXL COLL_WEIGHTS_MAX DECIMAL_DIG DELAYTIMER_MAX E2BIG EACCES EADDRINUSE
    EADDRNOTAVAIL EADV EAFNOSUPPORT EAGAIN EALREADY EBADE EBADF EBADFD EBADMSG EBADR EBADRQC
    EBADSLT EBFONT EBUSY ECANCELED ECHILD ECHRNG ECOMM ECONNABORTED ECONNREFUSED ECONNRESET
    EDEADLK EDEADLOCK EDESTADDRREQ EDOM EDOTDOT EDQUOT EEXIST EFAULT EFBIG EHOSTDOWN EHOSTUNREACH
    EHWPOISON EIDRM EILSEQ EINPROGRESS EINTR EINVAL EIO EISCONN EISDIR EISNAM EKEYEXPIRED
    EKEYREJECTED EKEYREVOKED EL2HLT EL2NSYNC EL3HLT EL3RST ELIBACC ELIBBAD ELIBEXEC ELIBMAX
    ELIBSCN ELNRNG ELOOP EMEDIUMTYPE EMFILE EMLINK EMSGSIZE EMULTIHOP ENAMETOOLONG ENAVAIL
    ENETDOWN ENETRESET ENETUNREACH ENFILE ENOANO ENOBUFS ENOCSI ENODATA ENODEV ENOENT ENOEXEC
    ENOKEY ENOLCK ENOLINK ENOMEDIUM ENOMEM ENOMSG ENONET ENOPKG ENOPROTOOPT ENOSPC ENOSR ENOSTR
    ENOSYS ENOTBLK ENOTCONN ENOTDIR ENOTEMPTY ENOTNAM ENOTRECOVERABLE ENOTSOCK ENOTSUP ENOTTY
    ENOTUNIQ ENXIO EOF EOPNOTSUPP EOVERFLOW EOWNERDEAD EPERM EPFNOSUPPORT EPIPE EPROTO
    EPROTONOSUPPORT EPROTOTYPE ERANGE EREMCHG EREMOTE EREMOTEIO ERESTART ERFKILL EROFS ESHUTDOWN
    ESOCKTNOSUPPORT ESPIPE ESRCH ESRMNT ESTALE ESTRPIPE ETIME ETIMEDOUT ETOOMANYREFS ETXTBSY
    EUCLEAN EUNATCH EUSERS EWOULDBLOCK EXDEV EXFULL EXIT_FAILURE EXIT_SUCCESS EXPR_NEST_MAX FD_CLR
    FD_ISSET FD_SET FD_SETSIZE FD_ZERO FE_ALL_EXCEPT FE_DFL_ENV FE_DFL_MODE FE_DIVBYZERO
    FE_DOWNWARD FE_INEXACT FE_INVALID FE_OVERFLOW FE_TONEAREST FE_TOWARDZERO FE_UNDERFLOW
    FE_UPWARD FILE FILENAME_MAX FOPEN_MAX FPE_CONDTRAP FPE_FLTDIV FPE_FLTINV FPE_FLTOVF FPE_FLTRES
    FPE_FLTSUB FPE_FLTUND FPE_FLTUNK FPE_INTDIV FPE_INTOVF FP_ILOGB0 FP_ILOGBNAN FP_INFINITE
    FP_INT_DOWNWARD FP_INT_TONEAREST FP_INT_TONEARESTFROMZERO FP_INT_TOWARDZERO FP_INT_UPWARD
    FP_LLOGB0 FP_LLOGBNAN FP_NAN FP_NORMAL FP_SUBNORMAL FP_XSTATE_MAGIC1 FP_XSTATE_MAGIC2
    FP_XSTATE_MAGIC2_SIZE FP_ZERO HOST_NAME_MAX HUGE_VAL HUGE_VALF HUGE_VALL I ILL_BADIADDR
    ILL_BADSTK ILL_COPROC ILL_ILLADR ILL_ILLOPC ILL_ILLOPN ILL_ILLTRP ILL_PRVOPC ILL_PRVREG
    INFINITY LC_ADDRESS LC_ADDRESS_MASK LC_ALL LC_ALL_MASK LC_COLLATE LC_COLLATE_MASK LC_CTYPE
    LC_CTYPE_MASK LC_GLOBAL_LOCALE LC_IDENTIFICATION LC_IDENTIFICATION_MASK LC_MEASUREMENT
    LC_MEASUREMENT_MASK LC_MESSAGES LC_MESSAGES_MASK LC_MONETARY LC_MONETARY_MASK LC_NAME
    LC_NAME_MASK LC_NUMERIC LC_NUMERIC_MASK LC_PAPER LC_PAPER_MASK LC_TELEPHONE LC_TELEPHONE_MASK
    LC_TIME LC_TIME_MASK LINE_MAX LITTLE_ENDIAN LLONG_MAX LLONG_MIN LLONG_WIDTH LOGIN_NAME_MAX
    LONG_MAX LONG_MIN LONG_WIDTH L_ctermid L_tmpnam MATH_ERREXCEPT MATH_ERRNO MAX_CANON MAX_INPUT
    MB_CUR_MAX MB_LEN_MAX MINSIGSTKSZ MQ_PRIO_MAX M_1_PI M_2_PI M_2_SQRTPI M_E M_LN10 M_LN2
    M_LOG10E M_LOG2E M_PI M_PI_2 M_PI_4 M_SQRT1_2 M_SQRT2 NAME_MAX NAN NFDBITS NGREG NGROUPS_MAX
    NSIG NULL ONCE_FLAG_INIT PATH_MAX PDP_ENDIAN PIPE_BUF POLL_ERR POLL_HUP POLL_IN POLL_MSG
    POLL_OUT POLL_PRI PTHREAD_DESTRUCTOR_ITERATIONS PTHREAD_KEYS_MAX PTHREAD_STACK_MIN PTRDIFF_MAX
    PTRDIFF_MIN PTRDIFF_WIDTH P_tmpdir RAND_MAX RE_DUP_MAX RTSIG_MAX SA_INTERRUPT SA_NOCLDSTOP
    SA_NOCLDWAIT SA_NODEFER SA_NOMASK SA_ONESHOT SA_ONSTACK SA_RESETHAND SA_RESTART SA_SIGINFO
    SA_STACK SCHAR_MAX SCHAR_MIN SCHAR_WIDTH SEEK_CUR SEEK_END SEEK_SET SEGV_ACCADI SEGV_ACCERR
    SEGV_ADIDERR SEGV_ADIPERR SEGV_BNDERR SEGV_MAPERR SEGV_MTEAERR SEGV_MTESERR SEGV_PKUERR
    SEM_VALUE_MAX SHRT_MAX SHRT_MIN SHRT_WIDTH SIGABRT SIGALRM SIGBUS SIGCHLD SIGCLD SIGCONT
    SIGEV_NONE SIGEV_SIGNAL SIGEV_THREAD SIGEV_THREAD_ID SIGFPE SIGHUP SIGILL SIGINT SIGIO SIGIOT
    SIGKILL SIGPIPE SIGPOLL SIGPROF SIGPWR SIGQUIT SIGRTMAX SIGRTMIN SIGSEGV SIGSTKFLT SIGSTKSZ
    SIGSTOP SIGSYS SIGTERM SIGTRAP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGUSR1 SIGUSR2 SIGVTALRM
    SIGWINCH SIGXCPU SIGXFSZ SIG_ATOMIC_MAX SIG_ATOMIC_MIN SIG_ATOMIC_WIDTH SIG_BLOCK SIG_DFL
    SIG_ERR SIG_IGN SIG_SETMASK SIG_UNBLOCK SIZE_MAX SIZE_WIDTH SI_ASYNCIO SI_ASYNCNL SI_DETHREAD
    SI_KERNEL SI_MESGQ SI_QUEUE SI_SIGIO SI_TIMER SI_TKILL SI_USER SSIZE_MAX SS_DISABLE SS_ONSTACK
    TIMER_ABSTIME TIME_UTC TMP_MAX TSS_DTOR_ITERATIONS TTY_NAME_MAX UCHAR_MAX UCHAR_WIDTH
    ULLONG_MAX ULLONG_WIDTH ULONG_MAX ULONG_WIDTH USHRT_MAX USHRT_WIDTH WCHAR_MAX WCHAR_MIN
    WCHAR_WIDTH WCONTINUED WEOF WEXITED WEXITSTATUS WIFCONTINUED WIFEXITED WIFSIGNALED WIFSTOPPED
    WINT_MAX WINT_MIN WINT_WIDTH WNOHANG WNOWAIT WSTOPPED WSTOPSIG WTERMSIG WUNTRACED
    XATTR_LIST_MAX XATTR_NAME_MAX XATTR_SIZE_MAX a64l abort abs alignas aligned_alloc alignof
    alloca and and_eq arc4random arc4random_buf arc4random_uniform asctime asctime_r assert
    at_quick_exit atexit atof atoi atol atoll bcmp bcopy be16toh be32toh be64toh bitand bitor
    blkcnt_t blksize_t bool bsearch btowc bzero c16rtomb c32rtomb c8rtomb caddr_t call_once calloc
    char char16_t char32_t char8_t clearenv clearerr clearerr_unlocked clock clock_getcpuclockid
    clock_getres clock_gettime clock_nanosleep clock_settime clock_t clockid_t cnd_broadcast
    cnd_destroy cnd_init cnd_signal cnd_t cnd_timedwait cnd_wait compl complex const ctermid ctime
    ctime_r dadd daddl daddr_t daylight ddiv ddivl dev_t dfma dfmal difftime div div_t dmul dmull
    double double_t dprintf drand48 drand48_r dsqrt dsqrtl dsub dsubl duplocale dysize ecvt ecvt_r
    enum erand48 erand48_r errno exit explicit_bzero extern fadd faddl false fclose fcvt fcvt_r
    fd_mask fd_set fdiv fdivl fdopen feclearexcept fegetenv fegetexceptflag fegetmode fegetround
    feholdexcept femode_t fenv_t feof feof_unlocked feraiseexcept ferror ferror_unlocked fesetenv
    fesetexcept fesetexceptflag fesetmode fesetround fetestexcept fetestexceptflag feupdateenv
    fexcept_t fflush fflush_unlocked ffma ffmal ffs ffsl ffsll fgetc fgetc_unlocked fgetpos fgets
    fgetwc fgetws fileno fileno_unlocked float float_t flockfile fmemopen fmul fmull fopen
    fpclassify fpos_t fpregset_t fprintf fputc fputc_unlocked fputs fputwc fputws fread
    fread_unlocked free free_sized freelocale freopen fsblkcnt_t fscanf fseek fseeko fsetpos
    fsfilcnt_t fsid_t fsqrt fsqrtl fsub fsubl ftell ftello ftrylockfile funlockfile fwide fwprintf
    fwrite fwrite_unlocked fwscanf gcvt getc getc_unlocked getchar getchar_unlocked getdelim
    getenv getline getloadavg gets getsubopt getw getwc getwchar gid_t gmtime gmtime_r greg_t
    gregset_t gsignal htobe16 htobe32 htobe64 htole16 htole32 htole64 id_t imaginary imaxabs
    imaxdiv imaxdiv_t index initstate initstate_r ino_t int isalnum isalnum_l isalpha isalpha_l
    isascii isascii_l isblank isblank_l iscanonical iscntrl iscntrl_l isdigit isdigit_l iseqsig
    isfinite isgraph isgraph_l isgreater isgreaterequal isless islessequal islessgreater islower
    islower_l isnormal isprint isprint_l ispunct ispunct_l issignaling isspace isspace_l
    issubnormal isunordered isupper isupper_l iswalnum iswalnum_l iswalpha iswalpha_l iswblank
    iswblank_l iswcntrl iswcntrl_l iswctype iswctype_l iswdigit iswdigit_l iswgraph iswgraph_l
    iswlower iswlower_l iswprint iswprint_l iswpunct iswpunct_l iswspace iswspace_l iswupper
    iswupper_l iswxdigit iswxdigit_l isxdigit isxdigit_l iszero jmp_buf jrand48 jrand48_r key_t
    kill kill_dependency killpg l64a labs lcong48 lcong48_r ldiv ldiv_t le16toh le32toh le64toh
    lgamma_r lgammaf_r lgammal_r linux llabs lldiv lldiv_t locale_t localeconv localtime
    localtime_r loff_t long longjmp lrand48 lrand48_r malloc math_errhandling max_align_t mblen
    mbrlen mbrtoc16 mbrtoc32 mbrtoc8 mbrtowc mbsinit mbsnrtowcs mbsrtowcs mbstate_t mbstowcs
    mbtowc mcontext_t memccpy memchr memcmp memcpy memmove memset memset_explicit mkdtemp mkstemp
    mkstemps mktemp mktime mode_t mrand48 mrand48_r mtx_destroy mtx_init mtx_lock mtx_plain
    mtx_recursive mtx_t mtx_timed mtx_timedlock mtx_trylock mtx_unlock nanosleep newlocale nlink_t
    noreturn not not_eq nrand48 nrand48_r nullptr_t off_t offsetof on_exit once_flag
    open_memstream open_wmemstream or or_eq pclose perror pid_t popen posix_memalign printf
    pselect psiginfo psignal ptrdiff_t putc putc_unlocked putchar putchar_unlocked putenv puts
    putw putwc putwchar qecvt qecvt_r qfcvt qfcvt_r qgcvt qsort quad_t quick_exit raise rand
    rand_r random random_r realloc reallocarray realpath register_t remove rename renameat return
    rewind rindex rpmatch sa_handler sa_sigaction scanf seed48 seed48_r select setbuf setbuffer
    setenv setjmp setlinebuf setlocale setstate setstate_r setvbuf short si_addr si_addr_lsb
    si_arch si_band si_call_addr si_fd si_int si_lower si_overrun si_pid si_pkey si_ptr si_status
    si_stime si_syscall si_timerid si_uid si_upper si_utime si_value sig_atomic_t sig_t sigaction
    sigaddset sigaltstack sigblock sigdelset sigemptyset sigev_notify_attributes
    sigev_notify_function sigevent_t sigfillset siggetmask siginfo_t siginterrupt sigismember
    sigjmp_buf siglongjmp sigmask signal signbit signed signgam sigpending sigprocmask sigqueue
    sigreturn sigset_t sigsetjmp sigsetmask sigstack sigsuspend sigtimedwait sigval_t sigwait
    sigwaitinfo size_t sizeof snprintf sprintf srand srand48 srand48_r srandom srandom_r sscanf
    ssignal ssize_t stack_t static static_assert stderr stdin stdout stpcpy stpncpy strcasecmp
    strcasecmp_l strcat strchr strcmp strcoll strcoll_l strcpy strcspn strdup strerror strerror_l
    strerror_r strfromd strfromf strfroml strftime strftime_l strlen strncasecmp strncasecmp_l
    strncat strncmp strncpy strndup strnlen strpbrk strrchr strsep strsignal strspn strstr strtod
    strtof strtoimax strtok strtok_r strtol strtold strtoll strtoq strtoul strtoull strtoumax
    strtouq struct strxfrm strxfrm_l suseconds_t swprintf swscanf system tempnam thrd_busy
    thrd_create thrd_current thrd_detach thrd_equal thrd_error thrd_exit thrd_join thrd_nomem
    thrd_sleep thrd_start_t thrd_success thrd_t thrd_timedout thrd_yield thread_local time time_t
    timegm timelocal timer_create timer_delete timer_getoverrun timer_gettime timer_settime
    timer_t timespec_get timespec_getres timezone tmpfile tmpnam tmpnam_r toascii toascii_l
    tolower tolower_l toupper toupper_l towctrans towctrans_l towlower towlower_l towupper
    towupper_l true tss_create tss_delete tss_dtor_t tss_get tss_set tss_t typedef tzname tzset
    u_char u_int u_long u_quad_t u_short ucontext_t uid_t uint ulong ungetc ungetwc union unix
    unreachable unsetenv unsigned uselocale ushort va_arg va_copy va_end va_list va_start valloc
    vdprintf vfprintf vfscanf vfwprintf vfwscanf void volatile vprintf vscanf vsnprintf vsprintf
    vsscanf vswprintf vswscanf vwprintf vwscanf wchar_t wcpcpy wcpncpy wcrtomb wcscasecmp
    wcscasecmp_l wcscat wcschr wcscmp wcscoll wcscoll_l wcscpy wcscspn wcsdup wcsftime wcslen
    wcsncasecmp wcsncasecmp_l wcsncat wcsncmp wcsncpy wcsnlen wcsnrtombs wcspbrk wcsrchr wcsrtombs
    wcsspn wcsstr wcstod wcstof wcstoimax wcstok wcstol wcstold wcstoll wcstombs wcstoul wcstoull
    wcstoumax wcsxfrm wcsxfrm_l wctob wctomb wctrans wctrans_l wctrans_t wctype wctype_l wctype_t
    wint_t wmemchr wmemcmp wmemcpy wmemmove wmemset wprintf wscanf xor xor_eq]],
}
