! Part of arng.f90: the distributions. arng.h describes their parameters.
!
! A distribution is a plain value. A mistake in its parameters is reported when a stream is opened with
! it. An assignment would move any memory that C points into, so tables and wrappers are only described
! here. Each stream builds them in memory of its own.
module arng_distributions
    use, intrinsic :: iso_c_binding
    use, intrinsic :: iso_fortran_env, only: int64
    use arng_errors
    implicit none
    private
    public :: built_distribution, build, single_value
    public :: arng_constant, arng_uniform, arng_exponential, arng_exponential_rate, arng_normal
    public :: arng_exponential_ziggurat, arng_normal_ziggurat, arng_lognormal
    public :: arng_lognormal_mean, arng_weibull, arng_pareto, arng_triangular, arng_erlang
    public :: arng_gamma, arng_beta, arng_hyperexponential, arng_integer, arng_bernoulli
    public :: arng_geometric, arng_binomial, arng_poisson, arng_uniform_f32, arng_exponential_f32
    public :: arng_normal_f32, arng_lognormal_f32, arng_weibull_f32, arng_gamma_f32
    public :: arng_discrete, arng_empirical, arng_truncated, arng_shifted, arng_antithetic

    ! The sizes of the types in arng.h, in words of 8 bytes.
    integer, parameter :: DISTRIBUTION_WORDS = 74, SINGLE_WORDS = 8, WRAPPER_WORDS = 176

    integer, parameter :: PLAIN = 0, DISCRETE = 1, EMPIRICAL = 2
    integer, parameter :: TRUNCATED = 1, SHIFTED = 2, ANTITHETIC = 3

    type :: wrapper
        integer :: method
        real(c_double) :: first = 0, second = 0
    end type

    type, public :: arng_distribution
        private
        type(outcome) :: made
        ! A plain distribution is in `value`, and the others are in `table`.
        integer :: form = PLAIN
        integer(c_int64_t) :: value(DISTRIBUTION_WORDS) = 0
        real(c_double), allocatable :: table(:)
        ! The innermost comes first.
        type(wrapper), allocatable :: wrappers(:)
    end type

    type, public :: arng_distribution_f32
        private
        type(outcome) :: made
        integer(c_int64_t) :: value(SINGLE_WORDS) = 0
    end type

    ! A C distribution, and the memory that it points into: its table, and then its wrappers.
    type :: built_distribution
        integer(c_int64_t) :: value(DISTRIBUTION_WORDS) = 0
        real(c_double), allocatable :: memory(:)
    end type

    interface arng_antithetic
        module procedure antithetic_double, antithetic_single
    end interface

    abstract interface
        integer(c_int) function of_double(out, a) bind(c)
            import
            integer(c_int64_t) :: out(*)
            real(c_double), value :: a
        end function

        integer(c_int) function of_double_double(out, a, b) bind(c)
            import
            integer(c_int64_t) :: out(*)
            real(c_double), value :: a, b
        end function

        integer(c_int) function of_double_double_double(out, a, b, c) bind(c)
            import
            integer(c_int64_t) :: out(*)
            real(c_double), value :: a, b, c
        end function

        integer(c_int) function of_long_double(out, a, b) bind(c)
            import
            integer(c_int64_t) :: out(*)
            integer(c_int64_t), value :: a
            real(c_double), value :: b
        end function

        integer(c_int) function of_long_long(out, a, b) bind(c)
            import
            integer(c_int64_t) :: out(*)
            integer(c_int64_t), value :: a, b
        end function

        integer(c_int) function of_float_float(out, a, b) bind(c)
            import
            integer(c_int64_t) :: out(*)
            real(c_float), value :: a, b
        end function

        integer(c_int) function of_float(out, a) bind(c)
            import
            integer(c_int64_t) :: out(*)
            real(c_float), value :: a
        end function

        integer(c_int) function of_table(out, table, count) bind(c)
            import
            type(c_ptr), value :: out, table
            integer(c_size_t), value :: count
        end function

        integer(c_int) function of_distribution(out, of) bind(c)
            import
            type(c_ptr), value :: out, of
        end function
    end interface

    procedure(of_double), bind(c, name='arng_constant') :: c_constant
    procedure(of_double_double), bind(c, name='arng_uniform') :: c_uniform
    procedure(of_double), bind(c, name='arng_exponential') :: c_exponential
    procedure(of_double), bind(c, name='arng_exponential_rate') :: c_exponential_rate
    procedure(of_double_double), bind(c, name='arng_normal') :: c_normal
    procedure(of_double), bind(c, name='arng_exponential_ziggurat') :: c_exponential_ziggurat
    procedure(of_double_double), bind(c, name='arng_normal_ziggurat') :: c_normal_ziggurat
    procedure(of_double_double), bind(c, name='arng_lognormal') :: c_lognormal
    procedure(of_double_double), bind(c, name='arng_lognormal_mean') :: c_lognormal_mean
    procedure(of_double_double), bind(c, name='arng_weibull') :: c_weibull
    procedure(of_double_double), bind(c, name='arng_pareto') :: c_pareto
    procedure(of_double_double_double), bind(c, name='arng_triangular') :: c_triangular
    procedure(of_long_double), bind(c, name='arng_erlang') :: c_erlang
    procedure(of_double_double), bind(c, name='arng_gamma') :: c_gamma
    procedure(of_double_double), bind(c, name='arng_beta') :: c_beta
    procedure(of_double_double), bind(c, name='arng_hyperexponential') :: c_hyperexponential
    procedure(of_long_long), bind(c, name='arng_integer') :: c_integer
    procedure(of_double), bind(c, name='arng_bernoulli') :: c_bernoulli
    procedure(of_double), bind(c, name='arng_geometric') :: c_geometric
    procedure(of_long_double), bind(c, name='arng_binomial') :: c_binomial
    procedure(of_double), bind(c, name='arng_poisson') :: c_poisson
    procedure(of_float_float), bind(c, name='arng_uniform_f32') :: c_uniform_f32
    procedure(of_float), bind(c, name='arng_exponential_f32') :: c_exponential_f32
    procedure(of_float_float), bind(c, name='arng_normal_f32') :: c_normal_f32
    procedure(of_float_float), bind(c, name='arng_lognormal_f32') :: c_lognormal_f32
    procedure(of_float_float), bind(c, name='arng_weibull_f32') :: c_weibull_f32
    procedure(of_float_float), bind(c, name='arng_gamma_f32') :: c_gamma_f32
    procedure(of_table), bind(c, name='arng_discrete') :: c_discrete
    procedure(of_table), bind(c, name='arng_empirical') :: c_empirical
    procedure(of_distribution), bind(c, name='arng_antithetic') :: c_antithetic
    procedure(of_distribution), bind(c, name='arng_antithetic_f32') :: c_antithetic_f32

    interface
        integer(c_int) function c_truncated(out, memory, of, min, max) bind(c, name='arng_truncated')
            import
            type(c_ptr), value :: out, memory, of
            real(c_double), value :: min, max
        end function

        integer(c_int) function c_shifted(out, memory, of, by) bind(c, name='arng_shifted')
            import
            type(c_ptr), value :: out, memory, of
            real(c_double), value :: by
        end function
    end interface

contains

    recursive type(arng_distribution) function arng_constant(value) result(made)
        real(c_double), intent(in) :: value
        made%made = outcome_of(c_constant(made%value, value))
    end function

    recursive type(arng_distribution) function arng_uniform(min, max) result(made)
        real(c_double), intent(in) :: min, max
        made%made = outcome_of(c_uniform(made%value, min, max))
    end function

    recursive type(arng_distribution) function arng_exponential(mean) result(made)
        real(c_double), intent(in) :: mean
        made%made = outcome_of(c_exponential(made%value, mean))
    end function

    recursive type(arng_distribution) function arng_exponential_rate(rate) result(made)
        real(c_double), intent(in) :: rate
        made%made = outcome_of(c_exponential_rate(made%value, rate))
    end function

    recursive type(arng_distribution) function arng_normal(mean, sd) result(made)
        real(c_double), intent(in) :: mean, sd
        made%made = outcome_of(c_normal(made%value, mean, sd))
    end function

    recursive type(arng_distribution) function arng_exponential_ziggurat(mean) result(made)
        real(c_double), intent(in) :: mean
        made%made = outcome_of(c_exponential_ziggurat(made%value, mean))
    end function

    recursive type(arng_distribution) function arng_normal_ziggurat(mean, sd) result(made)
        real(c_double), intent(in) :: mean, sd
        made%made = outcome_of(c_normal_ziggurat(made%value, mean, sd))
    end function

    recursive type(arng_distribution) function arng_lognormal(mu, sigma) result(made)
        real(c_double), intent(in) :: mu, sigma
        made%made = outcome_of(c_lognormal(made%value, mu, sigma))
    end function

    recursive type(arng_distribution) function arng_lognormal_mean(mean, sd) result(made)
        real(c_double), intent(in) :: mean, sd
        made%made = outcome_of(c_lognormal_mean(made%value, mean, sd))
    end function

    recursive type(arng_distribution) function arng_weibull(shape, scale) result(made)
        real(c_double), intent(in) :: shape, scale
        made%made = outcome_of(c_weibull(made%value, shape, scale))
    end function

    recursive type(arng_distribution) function arng_pareto(shape, scale) result(made)
        real(c_double), intent(in) :: shape, scale
        made%made = outcome_of(c_pareto(made%value, shape, scale))
    end function

    recursive type(arng_distribution) function arng_triangular(min, mode, max) result(made)
        real(c_double), intent(in) :: min, mode, max
        made%made = outcome_of(c_triangular(made%value, min, mode, max))
    end function

    recursive type(arng_distribution) function arng_erlang(k, mean) result(made)
        integer(c_int64_t), intent(in) :: k
        real(c_double), intent(in) :: mean
        made%made = outcome_of(c_erlang(made%value, k, mean))
    end function

    recursive type(arng_distribution) function arng_gamma(shape, scale) result(made)
        real(c_double), intent(in) :: shape, scale
        made%made = outcome_of(c_gamma(made%value, shape, scale))
    end function

    recursive type(arng_distribution) function arng_beta(alpha, beta) result(made)
        real(c_double), intent(in) :: alpha, beta
        made%made = outcome_of(c_beta(made%value, alpha, beta))
    end function

    recursive type(arng_distribution) function arng_hyperexponential(mean, scv) result(made)
        real(c_double), intent(in) :: mean, scv
        made%made = outcome_of(c_hyperexponential(made%value, mean, scv))
    end function

    recursive type(arng_distribution) function arng_integer(min, max) result(made)
        integer(c_int64_t), intent(in) :: min, max
        made%made = outcome_of(c_integer(made%value, min, max))
    end function

    recursive type(arng_distribution) function arng_bernoulli(p) result(made)
        real(c_double), intent(in) :: p
        made%made = outcome_of(c_bernoulli(made%value, p))
    end function

    recursive type(arng_distribution) function arng_geometric(p) result(made)
        real(c_double), intent(in) :: p
        made%made = outcome_of(c_geometric(made%value, p))
    end function

    recursive type(arng_distribution) function arng_binomial(n, p) result(made)
        integer(c_int64_t), intent(in) :: n
        real(c_double), intent(in) :: p
        made%made = outcome_of(c_binomial(made%value, n, p))
    end function

    recursive type(arng_distribution) function arng_poisson(mean) result(made)
        real(c_double), intent(in) :: mean
        made%made = outcome_of(c_poisson(made%value, mean))
    end function

    recursive type(arng_distribution_f32) function arng_uniform_f32(min, max) result(made)
        real(c_float), intent(in) :: min, max
        made%made = outcome_of(c_uniform_f32(made%value, min, max))
    end function

    recursive type(arng_distribution_f32) function arng_exponential_f32(mean) result(made)
        real(c_float), intent(in) :: mean
        made%made = outcome_of(c_exponential_f32(made%value, mean))
    end function

    recursive type(arng_distribution_f32) function arng_normal_f32(mean, sd) result(made)
        real(c_float), intent(in) :: mean, sd
        made%made = outcome_of(c_normal_f32(made%value, mean, sd))
    end function

    recursive type(arng_distribution_f32) function arng_lognormal_f32(mu, sigma) result(made)
        real(c_float), intent(in) :: mu, sigma
        made%made = outcome_of(c_lognormal_f32(made%value, mu, sigma))
    end function

    recursive type(arng_distribution_f32) function arng_weibull_f32(shape, scale) result(made)
        real(c_float), intent(in) :: shape, scale
        made%made = outcome_of(c_weibull_f32(made%value, shape, scale))
    end function

    recursive type(arng_distribution_f32) function arng_gamma_f32(shape, scale) result(made)
        real(c_float), intent(in) :: shape, scale
        made%made = outcome_of(c_gamma_f32(made%value, shape, scale))
    end function

    recursive type(arng_distribution) function arng_discrete(values, weights) result(made)
        real(c_double), intent(in) :: values(:), weights(:)
        if (size(values) /= size(weights)) then
            made%made = outcome(ARNG_PARAMETER, 'discrete: the sizes differ; give each value one weight')
            return
        end if
        made%form = DISCRETE
        allocate (made%table(2*size(values, kind=int64)))
        made%table(1::2) = values
        made%table(2::2) = weights
    end function

    recursive type(arng_distribution) function arng_empirical(values) result(made)
        real(c_double), intent(in) :: values(:)
        made%form = EMPIRICAL
        allocate (made%table(size(values, kind=int64)), source=values)
    end function

    ! A bound that is left out is infinite.
    recursive type(arng_distribution) function arng_truncated(of, min, max) result(made)
        type(arng_distribution), intent(in) :: of
        real(c_double), intent(in), optional :: min, max
        real(c_double) :: low, high
        high = transfer(int(z'7FF0000000000000', int64), high)
        low = -high
        if (present(min)) low = min
        if (present(max)) high = max
        made = wrapped(of, wrapper(TRUNCATED, low, high))
    end function

    recursive type(arng_distribution) function arng_shifted(of, by) result(made)
        type(arng_distribution), intent(in) :: of
        real(c_double), intent(in) :: by
        made = wrapped(of, wrapper(SHIFTED, by))
    end function

    recursive type(arng_distribution) function antithetic_double(of) result(made)
        type(arng_distribution), intent(in) :: of
        made = wrapped(of, wrapper(ANTITHETIC))
    end function

    recursive type(arng_distribution_f32) function antithetic_single(of) result(made)
        type(arng_distribution_f32), intent(in) :: of
        integer(c_int64_t), target :: value(SINGLE_WORDS)
        made%made = single_value(of, value)
        if (made%made%status /= ARNG_OK) return
        made%made = outcome_of(c_antithetic_f32(c_loc(value), c_loc(value)))
        made%value = value
    end function

    recursive type(arng_distribution) function wrapped(of, outer) result(made)
        type(arng_distribution), intent(in) :: of
        type(wrapper), intent(in) :: outer
        made = of
        if (.not. allocated(made%wrappers)) allocate (made%wrappers(0))
        made%wrappers = [made%wrappers, outer]
    end function

    ! Gives the C distribution of `of`.
    recursive type(outcome) function single_value(of, value) result(ended)
        type(arng_distribution_f32), intent(in) :: of
        integer(c_int64_t), intent(out) :: value(SINGLE_WORDS)
        value = of%value
        ended = of%made
    end function

    ! Makes the C distribution of `of`. Its memory is allocated only if it needs any.
    recursive type(outcome) function build(of, built) result(ended)
        type(arng_distribution), intent(in) :: of
        type(built_distribution), intent(out), target :: built
        integer(c_size_t) :: cells
        integer :: wrappers, i
        type(c_ptr) :: out, memory

        ended = of%made
        built%value = of%value
        if (of%form == PLAIN .and. .not. allocated(of%wrappers)) return
        cells = 0
        wrappers = 0
        if (allocated(of%table)) cells = size(of%table, kind=c_size_t)
        if (allocated(of%wrappers)) wrappers = size(of%wrappers)
        ! The extra word gives an empty table an address.
        allocate (built%memory(cells + WRAPPER_WORDS*wrappers + 1))
        if (cells > 0) built%memory(:cells) = of%table

        out = c_loc(built%value)
        memory = c_loc(built%memory)
        if (of%form == DISCRETE) ended = outcome_of(c_discrete(out, memory, cells/2))
        if (of%form == EMPIRICAL) ended = outcome_of(c_empirical(out, memory, cells))
        do i = 1, wrappers
            if (ended%status /= ARNG_OK) return
            memory = c_loc(built%memory(cells + WRAPPER_WORDS*(i - 1) + 1))
            associate (next => of%wrappers(i))
                select case (next%method)
                case (TRUNCATED)
                    ended = outcome_of(c_truncated(out, memory, out, next%first, next%second))
                case (SHIFTED)
                    ended = outcome_of(c_shifted(out, memory, out, next%first))
                case (ANTITHETIC)
                    ended = outcome_of(c_antithetic(out, out))
                end select
            end associate
        end do
    end function

end module
