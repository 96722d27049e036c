! Part of arng.f90: parallel replications of your own simulation. arng.h gives the rules.
module arng_experiments
    use, intrinsic :: iso_c_binding
    use arng_errors
    use arng_distributions
    use arng_streams, only: arng_address
    implicit none
    private
    public :: arng_run

    ! The fields of arng_experiment in arng.h. Zero or no text gives the default that it states.
    type, public :: arng_experiment
        character(:), allocatable :: measures, required, generator
        integer(c_int64_t) :: seed = 12345
        real(c_double) :: precision = 0, absolute_precision = 0, confidence = 0
        integer(c_int64_t) :: max_events = 0
        integer(c_int32_t) :: engines = 0, threads = 0
    end type

    type, public :: arng_estimate
        character(:), allocatable :: name
        real(c_double) :: mean, half_width, low, high
        integer(c_int64_t) :: observations, discarded
    end type

    type, public :: arng_report
        character(:), allocatable :: text
        type(arng_estimate), allocatable :: estimates(:)
        integer(c_int64_t) :: events = 0, digest = 0
        integer :: engines = 0, rank = 0
    contains
        ! find(name) returns that estimate, and stops the program if there is none.
        procedure :: find
    end type

    ! A stream of an observer, which lasts until the simulation returns.
    type, public :: arng_draws
        private
        type(c_ptr) :: handle = c_null_ptr
    contains
        ! draw() returns the next sample.
        procedure, non_overridable :: draw
    end type

    ! A list of the memory that an observer's streams read.
    type :: kept_memory
        real(c_double), allocatable :: memory(:)
        type(kept_memory), pointer :: next => null()
    end type

    type, public :: arng_observer
        private
        type(c_ptr) :: handle = c_null_ptr
        type(kept_memory), pointer :: kept => null()
    contains
        ! stream(number, of) opens a stream. Open each number once, either so or by its address(number).
        procedure, non_overridable :: stream, address
        ! observe(measure, value) counts the measures from 1. From when it is false, you must return.
        procedure, non_overridable :: observe
        ! fail(message) makes arng_run fail.
        procedure, non_overridable :: fail
    end type

    abstract interface
        subroutine simulation(observer)
            import
            type(arng_observer), intent(inout) :: observer
        end subroutine
    end interface

    ! What C passes back to `engine`.
    type :: call_context
        procedure(simulation), pointer, nopass :: simulate
    end type

    type, bind(c) :: c_experiment
        type(c_ptr) :: measures, required, generator
        integer(c_int64_t) :: seed
        real(c_double) :: precision, absolute_precision, confidence
        integer(c_int64_t) :: max_events
        integer(c_int32_t) :: engines, threads
    end type

    type, bind(c) :: c_estimate
        type(c_ptr) :: name
        real(c_double) :: mean, half_width, low, high
        integer(c_int64_t) :: observations, discarded
    end type

    type, bind(c) :: c_report
        type(c_ptr) :: text
        integer(c_size_t) :: count
        integer(c_int64_t) :: events, digest
        integer(c_int32_t) :: engines, rank
    end type

    interface
        type(c_ptr) function c_stream(observer, number, of) bind(c, name='arng_observer_stream')
            import
            type(c_ptr), value :: observer
            integer(c_int32_t), value :: number
            integer(c_int64_t), intent(in) :: of(*)
        end function

        type(arng_address) function c_address(observer, number) bind(c, name='arng_observer_address')
            import
            type(c_ptr), value :: observer
            integer(c_int32_t), value :: number
        end function

        real(c_double) function c_draw(draws) bind(c, name='arng_draw')
            import
            type(c_ptr), value :: draws
        end function

        integer(c_int) function c_observe(observer, measure, value) bind(c, name='arng_observe')
            import
            type(c_ptr), value :: observer
            integer(c_size_t), value :: measure
            real(c_double), value :: value
        end function

        subroutine c_fail(observer, message) bind(c, name='arng_observer_fail')
            import
            type(c_ptr), value :: observer
            character(kind=c_char), intent(in) :: message(*)
        end subroutine

        integer(c_int) function c_run(out, experiment, callback, context) bind(c, name='arng_run')
            import
            type(c_ptr), intent(out) :: out
            type(c_experiment), intent(in) :: experiment
            type(c_funptr), value :: callback
            type(c_ptr), value :: context
        end function

        type(c_ptr) function c_report_at(report, index) bind(c, name='arng_report_at')
            import
            type(c_ptr), value :: report
            integer(c_size_t), value :: index
        end function

        subroutine c_report_free(report) bind(c, name='arng_report_free')
            import
            type(c_ptr), value :: report
        end subroutine
    end interface

contains

    ! Calls `simulate` for each engine, until the estimates are precise. It runs on several threads at once,
    ! so it and all that it calls must be recursive, and change no saved or module variable.
    ! The report is filled in if stat is ARNG_OK or ARNG_IMPRECISE.
    recursive subroutine arng_run(report, experiment, simulate, stat, errmsg)
        type(arng_report), intent(out) :: report
        type(arng_experiment), intent(in) :: experiment
        procedure(simulation) :: simulate
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        character(:, c_char), allocatable, target :: measures, required, generator
        type(call_context), target :: context
        type(c_experiment) :: settings
        type(outcome) :: ended
        type(c_ptr) :: made

        if (experiment%max_events < 0) then
            call deliver(outcome(ARNG_PARAMETER, '`max_events` must be at least 1'), stat, errmsg)
            return
        end if
        call to_c(experiment%measures, measures)
        call to_c(experiment%required, required)
        call to_c(experiment%generator, generator)
        settings = c_experiment(c_loc(measures), c_loc(required), c_loc(generator), experiment%seed, &
            experiment%precision, experiment%absolute_precision, experiment%confidence, &
            experiment%max_events, experiment%engines, experiment%threads)
        context%simulate => simulate
        ended = outcome_of(c_run(made, settings, c_funloc(engine), c_loc(context)))
        if (c_associated(made)) call copy_report(made, report)
        call c_report_free(made)
        ! The message refers to the report, which a program that stops here could not print.
        if (ended%status == ARNG_IMPRECISE .and. .not. present(stat)) then
            ended%message = ended%message//new_line('a')//report%text
        end if
        call deliver(ended, stat, errmsg)
    end subroutine

    recursive subroutine to_c(text, terminated)
        character(:), allocatable, intent(in) :: text
        character(:, c_char), allocatable, intent(out) :: terminated
        terminated = c_null_char
        if (allocated(text)) terminated = text//c_null_char
    end subroutine

    recursive subroutine copy_report(made, report)
        type(c_ptr), intent(in) :: made
        type(arng_report), intent(inout) :: report
        type(c_report), pointer :: whole
        type(c_estimate), pointer :: from
        integer(c_size_t) :: i

        call c_f_pointer(made, whole)
        call from_c(whole%text, report%text)
        report%events = whole%events
        report%digest = whole%digest
        report%engines = whole%engines
        report%rank = whole%rank
        allocate (report%estimates(whole%count))
        do i = 1, whole%count
            call c_f_pointer(c_report_at(made, i - 1), from)
            report%estimates(i) = arng_estimate(null(), from%mean, from%half_width, from%low, &
                from%high, from%observations, from%discarded)
            call from_c(from%name, report%estimates(i)%name)
        end do
    end subroutine

    recursive type(arng_estimate) function find(self, name)
        class(arng_report), intent(in) :: self
        character(*), intent(in) :: name
        integer :: i
        if (.not. allocated(self%estimates)) error stop 'arng: there is no report; check the stat of arng_run'
        do i = 1, size(self%estimates)
            find = self%estimates(i)
            if (find%name == name) return
        end do
        error stop 'arng: the report has no measure `'//name//'`; see its text'
    end function

    ! The arng_simulation that C calls. The empty name keeps it out of the program's global names.
    recursive subroutine engine(handle, context) bind(c, name='')
        type(c_ptr), value :: handle, context
        type(call_context), pointer :: user
        type(arng_observer) :: observer
        type(kept_memory), pointer :: first

        call c_f_pointer(context, user)
        observer%handle = handle
        call user%simulate(observer)
        do while (associated(observer%kept))
            first => observer%kept
            observer%kept => first%next
            deallocate (first)
        end do
    end subroutine

    recursive type(arng_draws) function stream(self, number, of)
        class(arng_observer), intent(inout) :: self
        integer, intent(in) :: number
        type(arng_distribution), intent(in) :: of
        type(built_distribution), target :: built
        type(kept_memory), pointer :: first
        type(outcome) :: ended

        ended = build(of, built)
        if (ended%status /= ARNG_OK) call self%fail(ended%message)
        stream%handle = c_stream(self%handle, int(number, c_int32_t), built%value)
        if (.not. allocated(built%memory)) return
        allocate (first)
        call move_alloc(built%memory, first%memory)
        first%next => self%kept
        self%kept => first
    end function

    recursive type(arng_address) function address(self, number)
        class(arng_observer), intent(in) :: self
        integer, intent(in) :: number
        address = c_address(self%handle, int(number, c_int32_t))
    end function

    recursive logical function observe(self, measure, value)
        class(arng_observer), intent(in) :: self
        integer, intent(in) :: measure
        real(c_double), intent(in) :: value
        observe = c_observe(self%handle, int(measure, c_size_t) - 1, value) /= 0
    end function

    recursive subroutine fail(self, message)
        class(arng_observer), intent(in) :: self
        character(*), intent(in) :: message
        call c_fail(self%handle, message//c_null_char)
    end subroutine

    recursive real(c_double) function draw(self)
        class(arng_draws), intent(in) :: self
        draw = c_draw(self%handle)
    end function

end module
