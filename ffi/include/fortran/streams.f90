! Part of arng.f90: streams.
module arng_streams
    use, intrinsic :: iso_c_binding
    use arng_errors
    use arng_distributions
    implicit none
    private

    ! The size of an arng_twister, which has room for any stream, in words of 8 bytes.
    integer, parameter :: STREAM_WORDS = 409

    ! The fields are unsigned in C, so -1 stands for the greatest value.
    type, bind(c), public :: arng_address
        integer(c_int64_t) :: seed = 12345
        integer(c_int32_t) :: stream = 0, replication = 0
        ! The number of replications in use, or 0. Lehmer needs it to detect that two overlap.
        integer(c_int32_t) :: replications = 0
    end type

    ! A stream stays where it was opened: a copy is refused. Use it from one thread at a time.
    type, public :: arng_stream
        private
        integer(c_int64_t) :: state(STREAM_WORDS) = 0
        type(built_distribution) :: of
        ! Where the memory of `of` was when C was given it. An assignment to the stream can move it.
        type(c_ptr) :: memory = c_null_ptr
    contains
        private
        ! open(at, of, generator): without the distribution `of`, the stream gives the generator's words.
        generic, public :: open => open_double, open_single, open_words
        ! fill(samples): a scalar or any array, of real64, real32 or int64 as the stream was opened.
        generic, public :: fill => fill_double, fill_single, fill_words
        ! jump(count) skips samples, and seek(index) moves to one, counted from 0.
        procedure, public :: jump, seek
        procedure :: open_double, open_single, open_words, fill_double, fill_single, fill_words
    end type

    abstract interface
        integer(c_int) function opener(out, at, of) bind(c)
            import
            type(c_ptr), value :: out, of
            type(arng_address), value :: at
        end function

        integer(c_int) function filler(stream, out, count) bind(c)
            import
            type(c_ptr), value :: stream, out
            integer(c_size_t), value :: count
        end function

        integer(c_int) function mover(stream, count) bind(c)
            import
            type(c_ptr), value :: stream
            integer(c_int64_t), value :: count
        end function
    end interface

    procedure(opener), bind(c, name='arng_philox') :: c_philox
    procedure(opener), bind(c, name='arng_ars') :: c_ars
    procedure(opener), bind(c, name='arng_lehmer') :: c_lehmer
    procedure(opener), bind(c, name='arng_mrg32k3a') :: c_mrg32k3a
    procedure(opener), bind(c, name='arng_mt19937') :: c_mt19937
    procedure(opener), bind(c, name='arng_mt19937_64') :: c_mt19937_64
    procedure(opener), bind(c, name='arng_philox_f32') :: c_philox_f32
    procedure(opener), bind(c, name='arng_ars_f32') :: c_ars_f32
    procedure(opener), bind(c, name='arng_lehmer_f32') :: c_lehmer_f32
    procedure(opener), bind(c, name='arng_mrg32k3a_f32') :: c_mrg32k3a_f32
    procedure(opener), bind(c, name='arng_mt19937_f32') :: c_mt19937_f32
    procedure(opener), bind(c, name='arng_mt19937_64_f32') :: c_mt19937_64_f32
    procedure(filler), bind(c, name='arng_fill') :: c_fill
    procedure(filler), bind(c, name='arng_fill_f32') :: c_fill_f32
    procedure(filler), bind(c, name='arng_fill_words') :: c_fill_words
    procedure(mover), bind(c, name='arng_jump') :: c_jump
    procedure(mover), bind(c, name='arng_seek') :: c_seek

contains

    recursive subroutine open_double(self, at, of, generator, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        type(arng_address), intent(in) :: at
        type(arng_distribution), intent(in) :: of
        character(*), intent(in), optional :: generator
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(outcome) :: ended
        ended = build(of, self%of)
        call start(self, at, c_loc(self%of%value), .false., generator, ended)
        call deliver(ended, stat, errmsg)
    end subroutine

    recursive subroutine open_single(self, at, of, generator, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        type(arng_address), intent(in) :: at
        type(arng_distribution_f32), intent(in) :: of
        character(*), intent(in), optional :: generator
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(outcome) :: ended
        ended = single_value(of, self%of%value)
        call start(self, at, c_loc(self%of%value), .true., generator, ended)
        call deliver(ended, stat, errmsg)
    end subroutine

    recursive subroutine open_words(self, at, generator, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        type(arng_address), intent(in) :: at
        character(*), intent(in), optional :: generator
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(outcome) :: ended
        call start(self, at, c_null_ptr, .false., generator, ended)
        call deliver(ended, stat, errmsg)
    end subroutine

    ! Opens the C stream, unless `ended` is a failure already. After any failure, the stream is closed.
    recursive subroutine start(self, at, of, single, generator, ended)
        class(arng_stream), intent(inout), target :: self
        type(arng_address), intent(in) :: at
        type(c_ptr), intent(in) :: of
        logical, intent(in) :: single
        character(*), intent(in), optional :: generator
        type(outcome), intent(inout) :: ended
        character(:), allocatable :: name
        type(c_ptr) :: out
        integer(c_int) :: status

        self%state = 0
        if (ended%status /= ARNG_OK) return
        if (allocated(self%of%memory)) self%memory = c_loc(self%of%memory)
        name = 'philox'
        if (present(generator)) name = generator
        out = c_loc(self%state)
        status = ARNG_INVALID
        select case (name)
        case ('philox')
            if (single) status = c_philox_f32(out, at, of)
            if (.not. single) status = c_philox(out, at, of)
        case ('ars')
            if (single) status = c_ars_f32(out, at, of)
            if (.not. single) status = c_ars(out, at, of)
        case ('lehmer')
            if (single) status = c_lehmer_f32(out, at, of)
            if (.not. single) status = c_lehmer(out, at, of)
        case ('mrg32k3a')
            if (single) status = c_mrg32k3a_f32(out, at, of)
            if (.not. single) status = c_mrg32k3a(out, at, of)
        case ('mt19937')
            if (single) status = c_mt19937_f32(out, at, of)
            if (.not. single) status = c_mt19937(out, at, of)
        case ('mt19937-64')
            if (single) status = c_mt19937_64_f32(out, at, of)
            if (.not. single) status = c_mt19937_64(out, at, of)
        case default
            ended = outcome(ARNG_PARAMETER, &
                'no such generator; use one of philox, lehmer, mt19937, mt19937-64, mrg32k3a, ars')
            return
        end select
        ended = outcome_of(status)
    end subroutine

    ! Returns the C stream, or null if its memory has moved. C then reports that it was copied.
    recursive type(c_ptr) function handle(self)
        class(arng_stream), intent(in), target :: self
        handle = c_loc(self%state)
        if (.not. allocated(self%of%memory)) return
        if (.not. c_associated(self%memory, c_loc(self%of%memory))) handle = c_null_ptr
    end function

    recursive subroutine fill_double(self, samples, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        real(c_double), intent(inout), target, contiguous :: samples(..)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        integer(c_int) :: status
        status = c_fill(handle(self), c_loc(samples), size(samples, kind=c_size_t))
        call deliver(outcome_of(status), stat, errmsg)
    end subroutine

    recursive subroutine fill_single(self, samples, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        real(c_float), intent(inout), target, contiguous :: samples(..)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        integer(c_int) :: status
        status = c_fill_f32(handle(self), c_loc(samples), size(samples, kind=c_size_t))
        call deliver(outcome_of(status), stat, errmsg)
    end subroutine

    recursive subroutine fill_words(self, samples, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        integer(c_int64_t), intent(inout), target, contiguous :: samples(..)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        integer(c_int) :: status
        status = c_fill_words(handle(self), c_loc(samples), size(samples, kind=c_size_t))
        call deliver(outcome_of(status), stat, errmsg)
    end subroutine

    recursive subroutine jump(self, count, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        integer(c_int64_t), intent(in) :: count
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        if (count < 0) then
            call deliver(outcome(ARNG_PARAMETER, 'the count is negative; use seek to go back'), stat, errmsg)
        else
            call deliver(outcome_of(c_jump(handle(self), count)), stat, errmsg)
        end if
    end subroutine

    recursive subroutine seek(self, index, stat, errmsg)
        class(arng_stream), intent(inout), target :: self
        integer(c_int64_t), intent(in) :: index
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        if (index < 0) then
            call deliver(outcome(ARNG_PARAMETER, 'the index is negative; count from 0'), stat, errmsg)
        else
            call deliver(outcome_of(c_seek(handle(self), index)), stat, errmsg)
        end if
    end subroutine

end module
